"""Reading a page or a workbook as its user does."""

import io
import re
from html import unescape
from urllib.parse import urljoin

from django.utils.html import strip_tags
from python_calamine import CalamineWorkbook


def _texts(pattern, markup):
    return [unescape(strip_tags(each)).strip() for each in re.findall(pattern, markup, re.S)]


def table(response, index=0):
    """The rows of one of the page's tables, by heading."""
    tables = re.findall(r"<table>\s*<thead>.*?</table>", response.text, re.S)
    if not tables:
        return []
    head, *rows = re.findall(r"<tr>(.*?)</tr>", tables[index], re.S)
    headings = _texts(r"<th .*?</th>", head)
    return [dict(zip(headings, _texts(r"<td .*?</td>", row), strict=True)) for row in rows]


def links(response, within="main"):
    """The addresses of the page's links, by their text."""
    part = re.search(rf"<{within}\b.*</{within}>", response.text, re.S)
    found = re.findall(r'<a [^>]*?href="([^"]*)"[^>]*>(.*?)</a>', part[0] if part else "", re.S)
    return {unescape(text).strip(): unescape(address) for address, text in found}


def follow(client, response, label, within="main"):
    """Choose a link."""
    address = urljoin(response.request["PATH_INFO"], links(response, within)[label])
    return client.get(address, follow=True)


def words(response):
    return " ".join(_texts(r"<main.*</main>", response.text)[0].split())


def worksheet(content):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
