from datetime import date

import pytest

from ifus.files import BadFile, Faults, limits
from tests.ifus.files.reading import ACCOUNTS, read, refusal, rows

CLEAN = "date,price\n2024-12-19,1\n2024-12-20,2\n"
ROWS = [(date(2024, 12, 19), 1), (date(2024, 12, 20), 2)]


@pytest.mark.parametrize("header", ["DATE,PRICE", " Date , Price (USD) ", "date:,C-l-o-s-e [pts]"])
def test_headings_match_in_any_case_spacing_or_unit(header):
    assert rows(CLEAN.replace("date,price", header)) == ROWS


def test_the_preferred_synonym_is_taken_and_named():
    table, found = read("Date,Last,Close\n2024-12-20,1,2\n")
    assert found[2][1] == 2
    assert table.found == {"date": "Date", "price": "Close"}
    assert table.notes == ["Took 'Close' as the price, not 'Last'."]


def test_two_equally_good_headings_are_refused_until_one_is_picked():
    content = "Date,Price (USD),Price (EUR)\n2024-12-20,1,2\n"
    assert "--map price=HEADING" in str(refusal(content))
    assert rows(content, mapped={"price": "Price (EUR)"}) == [ROWS[1]]


def test_a_missing_column_is_refused_with_the_headings_to_pick_from():
    refused = refusal("My prices\nDate,Kurs\n2024-12-20,2\n")
    assert refused.headings == ["Date", "Kurs"]
    assert "row 2: There is no column for price" in str(refused)


def test_a_mapping_must_name_a_column_and_a_heading():
    assert "no column 'Kurs'" in str(refusal(CLEAN, mapped={"price": "Kurs"}))
    assert "the columns are date and price" in str(refusal(CLEAN, mapped={"cost": "price"}))


def test_a_unit_that_scales_the_figures_is_refused():
    assert "scales" in str(refusal("date,price (bps)\n2024-12-20,531\n"))


@pytest.mark.parametrize(
    "content",
    [
        "Prices; daily\nDate:,2024-12-21\n\n" + CLEAN,
        ",,,\n,date,,price\n,2024-12-19,,1\n,,,\n,2024-12-20,,2\n",
        "date,price\n,USD\n2024-12-19,1,\n2024-12-20,2,,\n",
        "date,price\n2024-12-19,1\n\nPage two\nDATE,PRICE\n2024-12-20,2\n",
        CLEAN + "Total,3\n",
        CLEAN + "(2 rows affected)\n",
        CLEAN + "Generated on,2024-12-21\n",
        CLEAN + '\nSource: us, and others, too\n"as is" basis. © 2024\n',
    ],
)
def test_what_surrounds_the_data_is_skipped(content):
    assert rows(content) == ROWS


def test_what_was_skipped_is_noted():
    assert read(f"Prices\n{CLEAN}Total,3\nSource: us\n")[0].notes == [
        "Skipped 1 line above the header, which is row 2.",
        "Skipped 1 total line.",
        "Skipped 1 line below the data, from row 6: 'Source: us'.",
    ]


@pytest.mark.parametrize(
    ("last", "why"),
    [
        ("2024-12-2", "cut short"),
        ("2024-12-23", "cut short"),
        ('2024-12-23,"1,0', "never closed"),
        ("2024-12-23,5,31", "3 cells and the header has 2"),
        ("2024-12-23,", "empty"),
        (",3", "empty"),
        ("Monday,3", "not a date"),
        ("soon,three", "not a date"),
        ("price,date\n3,2024-12-23", "second table"),
        ("Provisional figures\n2024-12-23,3", "among the data"),
    ],
)
def test_a_last_row_that_might_be_data_is_a_fault(last, why):
    fault = refusal(CLEAN + last).faults[0]
    assert fault.row == 4
    assert why in fault.cause


def test_data_above_the_header_is_a_fault():
    assert "row 1: This looks like data" in str(refusal("2024-12-18,0\n" + CLEAN))


def test_a_table_of_text_alone_still_loses_its_headers_and_notes():
    header = "member,account,person\n"
    content = f"{header}Total,1,\n{header}M2,2,P\nNote: ours, yours, theirs\n"
    assert rows(content, ACCOUNTS) == [("Total", "1", None), ("M2", "2", "P")]


def test_a_table_of_text_cut_short_is_refused():
    assert "cut short" in str(refusal("member,account,person\nM1,1,P\nAcme Capital", ACCOUNTS))


def test_a_file_may_leave_off_empty_cells_if_it_does_so_throughout():
    found = rows("member,account,person\nM1,1\nM1,2\nM1,3,P\n", ACCOUNTS)
    assert [person for *_, person in found] == [None, None, "P"]


def test_a_refusal_gives_the_first_fifty_faults_in_order_and_the_count():
    faults = Faults("in.csv", ["Close"], {"price": "Close"})
    for row in range(61, 1, -1):
        faults.add(row, "price", "Too dear.")
    with pytest.raises(BadFile) as caught:
        faults.refuse_if_any()
    lines = str(caught.value).splitlines()
    assert lines[0] == "in.csv has 60 faults, so nothing was stored."
    assert lines[1] == "in.csv, row 2, column 'Close': Too dear."
    assert lines[50:] == ["in.csv, row 51, column 'Close': Too dear.", "… and 10 more."]


def test_a_hopeless_file_is_not_read_to_its_end(monkeypatch):
    monkeypatch.setattr(limits, "FAULTS_COUNTED", 3)
    assert "stopped at row 4" in str(refusal("date,price\n" + "2024-12-20,x\n" * 9))
