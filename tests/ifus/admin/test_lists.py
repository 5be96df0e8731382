import pytest

from ifus.admin import reports
from ifus.admin.base import BaseAdmin
from ifus.models import Job
from ifus.reports import formats
from tests.helpers import body, columns, csv_rows, load, pdf_text, run_jobs
from tests.ifus.admin.reading import follow, links, table, words, worksheet

FIXINGS, REPORT = "/admin/settlement/fixing/", "/admin/reports/fixings/"


@pytest.fixture
def _fixings(db):
    load("fixings", "date,value\n2024-10-01,1001.5\n2024-10-02,999.5\n2024-10-03,1000.5", "MUL")
    load("fixings", "date,value\n2024-10-01,5.05", "SOFR")


def values(page):
    return [float(row["Value"].replace(",", "")) for row in table(page)]


@pytest.mark.usefixtures("_fixings")
class TestWithRows:
    @pytest.mark.parametrize("address", [FIXINGS, REPORT])
    def test_numbers_sort_by_size_both_ways_and_stand_to_the_right(self, root, address):
        upwards = follow(root, root.get(address), "Value")
        assert values(upwards) == [5.05, 999.5, 1000.5, 1001.5]
        assert values(follow(root, upwards, "Value")) == [1001.5, 1000.5, 999.5, 5.05]
        assert '<td class="number">1,001.5' in upwards.text

    @pytest.mark.parametrize("address", [FIXINGS, REPORT])
    def test_pages_keep_the_order(self, root, address, monkeypatch):
        monkeypatch.setattr(BaseAdmin, "list_per_page", 3)
        monkeypatch.setattr(reports, "ROWS_PER_PAGE", 3)
        second = follow(root, follow(root, root.get(address), "Value"), "Next")
        assert values(second) == [1001.5]
        assert "Rows 4 to 4 of 4" in words(second)
        assert "Next" not in links(second)
        assert values(follow(root, second, "Previous")) == [5.05, 999.5, 1000.5]

    def test_a_long_report_is_not_counted_to_its_end(self, root, monkeypatch):
        monkeypatch.setattr(reports, "ROWS_PER_PAGE", 1)
        monkeypatch.setattr(reports, "MOST_ROWS_COUNTED", 2)
        first = root.get(REPORT)
        assert "Rows 1 to 1 of over 2" in words(first)
        assert "Rows 3 to 3 of 4" in words(follow(root, follow(root, first, "Next"), "Next"))

    def test_the_filter_form_narrows_the_list_and_its_downloads(self, root):
        sent = {"q": "", "pick-0": "state=current", "date__gte": "2024-10-02", "date__lte": ""}
        page = root.get(FIXINGS, sent, follow=True)
        assert values(page) == [1000.5, 999.5]
        rows = csv_rows(body(follow(root, page, "CSV")))
        assert columns(rows, "Date") == [("2024-10-03",), ("2024-10-02",)]
        assert 1000.5 in worksheet(body(follow(root, page, "XLSX")))[1]

    def test_a_download_is_named_for_its_filters(self, root):
        page = root.get(REPORT, {"underlying": "SOFR", "since": "2024-10-01"})
        named = follow(root, page, "CSV")["Content-Disposition"]
        assert named == 'attachment; filename="fixings-SOFR-2024-10-01.csv"'

    @pytest.mark.parametrize(("format", "read"), [("pdf", pdf_text), ("xlsx", worksheet)])
    def test_a_long_file_is_written_by_a_job(self, root, monkeypatch, format, read):
        monkeypatch.setitem(reports.MOST_ROWS_WITHOUT_A_JOB, format, 3)
        waiting = follow(root, root.get(REPORT), format.upper())
        assert "<progress" in waiting.text
        run_jobs()
        done = root.get(Job.objects.get().get_absolute_url())
        assert "5.05" in str(read(body(follow(root, done, f"Download fixings.{format}"))))

    @pytest.mark.parametrize("address", [f"{FIXINGS}download.xlsx", "/admin/reports/fixings.xlsx"])
    def test_too_many_rows_for_a_format_are_refused(self, root, monkeypatch, address):
        monkeypatch.setitem(formats.MOST_ROWS, "xlsx", 3)
        response = root.get(address)
        assert response.status_code == 400
        assert "over 3 rows, too many for XLSX. Filter them, or use CSV" in words(response)


def test_an_empty_list_says_what_to_do_and_an_emptied_one_says_why(root):
    assert "Upload" in words(root.get(FIXINGS))
    assert "Nothing matches" in words(root.get(FIXINGS, {"q": "x"}))


@pytest.mark.usefixtures("_fixings")
@pytest.mark.parametrize(
    "query", ["colour=red", "date__gte=soon", "load__sha256=x", "q=%00", "underlying__id__exact=x"]
)
def test_a_mistyped_address_is_refused_with_a_page(root, query):
    response = root.get(f"{FIXINGS}?{query}")
    assert response.status_code == 400
    assert "Refused" in response.text


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"date": "2024-13-01"}, "date: This is not a date"),
        ({"product": "<b>"}, "product: There is no product '<b>'"),
        ({"colour": "red"}, "colour: specs has no such filter"),
    ],
)
def test_a_reports_bad_filter_is_named_beside_the_form(root, query, cause):
    page = root.get("/admin/reports/specs/", query)
    assert cause in words(page)
    assert '<form class="inline"' in page.text
    assert "<b>" not in page.text


def test_the_as_of_date_carries_across_the_catalogue_until_it_is_put_back(root):
    def codes(page):
        return [row["Code"] for row in table(page)]

    root.get("/admin/reports/products/", {"date": "2024-09-20"})
    specs = root.get("/admin/reports/specs/")
    assert "as of 2024-09-20, not today" in words(specs)
    assert "MUL" not in codes(specs)
    assert "MUL" not in [row["code"] for row in csv_rows(body(follow(root, specs, "CSV")))]
    for address in ("/admin/calendar/", "/admin/search/?q=SR3", "/admin/reports/risk-levels/"):
        assert "as of 2024-09-20, not today" in words(root.get(address, follow=True))

    today = follow(root, specs, "Go back to today")
    assert "MUL" in codes(today)
    assert "not today" not in words(root.get("/admin/calendar/"))
