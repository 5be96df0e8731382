"""Polars splits large files and `csv` small ones. They must agree on any text."""

import random

from ifus.files import BadFile, CellKind, InputColumn, limits
from tests.ifus.files.reading import read

COLUMNS = (
    InputColumn("code", CellKind.TEXT, blank=True),
    InputColumn("lots", CellKind.INTEGER, blank=True),
    InputColumn("time", CellKind.TIMESTAMP, required=False),
)
LINES = [
    *["A,1,2024-10-01 10:00:07.25", "007,-2,2024-10-01T10:00:59Z", "é,3,"] * 8,
    *['"B, C","1,000",""', '"D ""E""",4,', " F , 5 , ", "G,6,,,", '"H",7,1 Oct 2024 1:02:03 PM'],
    *["", "", ",,", "  ", "code,lots,time", "I,8", "J,9,,x", 'K"L,1,', '"M,1,', '"N\nO",1,'],
    *["P,x,", "Q,1,2024-10-01 10:00:61", "R,1,2024-10-01 25:00:01", "\0,1,", "Source: made up"],
]


def outcome(text):
    try:
        table, rows = read(text, COLUMNS)
    except BadFile as refusal:
        return str(refusal)
    return rows, table.notes


def test_both_give_the_same_rows_or_the_same_refusal(monkeypatch):
    draw, loaded = random.Random(3), 0
    for _ in range(200):
        text = "\n".join(["code,lots,time", LINES[0], *draw.choices(LINES, k=draw.randint(1, 7))])
        monkeypatch.setattr(limits, "BULK_FILE_BYTES", 10**9)
        small = outcome(text)
        monkeypatch.setattr(limits, "BULK_FILE_BYTES", 0)
        assert outcome(text) == small, text
        loaded += not isinstance(small, str)
    assert 50 < loaded < 150


def test_a_fault_that_ends_the_reading_is_told_with_those_above_it(monkeypatch):
    for limit, size in [("BULK_FILE_BYTES", 0), ("BLOCK_CHARACTERS", 50), ("BULK_CHARACTERS", 50)]:
        monkeypatch.setattr(limits, limit, size)
    monkeypatch.setattr(limits, "ROWS", 400)
    lines = ["code,lots,time", *["A,1,"] * 360, "P,x,", *["A,1,"] * 60]
    said = outcome("\n".join(lines))
    assert "2 faults" in said
    assert "row 362, column 'lots': 'x'" in said
    assert "more than 400 rows" in said
