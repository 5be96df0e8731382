"""Books in the layouts that back offices send. All are made up."""

import random
from collections import Counter

import pytest
from django.db import transaction

from ifus.files import BadFile, limits
from settlement.models import Book, Position
from tests.helpers import columns, command, load, report

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("_any_size")]
HEADER = "date,member,account,symbol,month"


def book(headings, *rows, **options):
    """Each row is of member ABC, and starts at its account."""
    lines = [f"{HEADER},{headings}", *(f"2024-10-01,ABC,{row}" for row in rows)]
    return load("positions", "\n".join(lines), **options)


def refusal(headings, *rows, **options):
    with pytest.raises(BadFile) as caught:
        book(headings, *rows, **options)
    assert not Book.objects.exists()
    return str(caught.value)


def stored(*names):
    rows = report("positions", date="2024-10-01")
    return sorted(columns(rows, *(names or ("account", "month", "long", "short"))))


def found(kind):
    command("monitor", "2024-10-01")
    rows = report("limit-findings", date="2024-10-01")
    return [(row["month"], row["position"]) for row in rows if row["kind"] == kind]


def test_a_put_counts_against_its_future():
    book(
        "put/call,strike,long,short,delta",
        "1,MUL,2024-12,,,0,90000,",
        "1,MUL,2024-12,P,9000,40000,0,0.5",
    )
    assert ("", "-110000") in found("limit")


def test_a_future_with_a_delta_of_nothing_counts_in_full():
    book("type,strike,long,short,delta", "1,MUL,2024-12,FUT,0,150000,0,0")
    assert ("", "150000") in found("limit")
    assert Position.objects.get().series == Position.FUTURE


def test_a_delta_of_nothing_that_may_be_a_futures_is_warned_of():
    assert "count as nothing" in book("long,short,delta", "1,MUL,2024-12,5,0,0").warnings[0]


@pytest.mark.parametrize("lots", ["Quantity", "Net Qty"])
def test_a_side_signs_the_lots(lots):
    book(f"B/S,{lots}", "1,MUL,2024-12,B,60000", "1,MUL,2025-03,S,60000")
    assert stored() == [("1", "2024-12", "60000", "0"), ("1", "2025-03", "0", "60000")]
    assert not found("limit")


def test_an_accounts_two_sides_are_one_position_and_load_again_unchanged():
    rows = "1,MUL,2024-12,Long,7", "1,MUL,2024-12,Short,-3"
    assert book("side,qty", *rows).new == 1
    assert stored() == [("1", "2024-12", "7", "3")]
    assert book("side,qty", *rows).unchanged == 1


@pytest.mark.parametrize(
    ("headings", "rows", "cause"),
    [
        ("Put/Call,Strike Px,long,short", ["P,9000,150000,0"], "needs a delta"),
        ("Security Type,long,short", ["OPT,1,0"], "needs a delta"),
        ("Security Type,long,short", ["Swap,1,0"], "not a future or an option"),
        ("type,strike,long,short", ["FUT,9000,1,0"], "future and option at once"),
        ("type,long,short,delta", ["FUT,1,0,0.5"], "A future cannot have a delta of 0.5"),
        ("p/c,long,short,delta", ["C,1,0,-0.5"], "A call cannot have a delta of -0.5"),
        ("side,qty", ["B,-5"], "-5 is short, but the side is 'B'"),
        ("side,qty", [",5"], "The side is missing"),
        ("side,qty", ["X,5"], "'X' is not a side"),
        ("side,long,short", ["S,5,0"], "the lots are on the other one"),
        ("side,qty", ["B,5", "B,5"], "--add-up"),
        ("qty", ["5"], "Nothing says which lots are long"),
        ("long,short,price", ["0,5,9000", "0,-5,9001"], "This short is negative, but row 2's"),
        ("long,short,ccy", ["5,0,EUR"], "MUL is priced in USD, not 'EUR'"),
        ("long,short,exchange", ["5,0,CME"], "'CME' is not a name of this exchange"),
        ("long,short,exchange", ["5,0,IFEU"], "MUL trades on IFUS"),
        ("long,short,status", ["5,0,Pending"], "'Pending' is not a status"),
        ("net,Richtung", ["5,Sell"], "'Richtung' may give each row's side"),
        ("net,OptStrikeLevel", ["5,9000"], "--map 'strike=OptStrikeLevel'"),
        ("net,Remark", ["5,Cancelled"], "--ignore 'Remark'"),
    ],
)
def test_a_column_that_changes_a_rows_meaning_is_never_passed_over(headings, rows, cause):
    assert cause in refusal(headings, *(f"1,MUL,2024-12,{row}" for row in rows))


def test_other_columns_are_named_and_change_nothing():
    summary = book(
        "long,short,Qty,Type,Margin Ccy,Remark,Exchange,Currency",
        "1,MUL,2024-12,5,0,5,C,EUR,Sell,ICE US,usd",
        read={"ignored": ["remark"]},
    )
    assert summary.unread == ["Qty", "Margin Ccy", "Remark"]
    assert "Columns not read: 'Qty', 'Margin Ccy' and 'Remark'." in summary.notes
    assert stored() == [("1", "2024-12", "5", "0")]


def test_rows_that_are_not_ours_or_not_live_are_left_out_by_name():
    rows = (
        "1,MUL,2024-12,5,IFUS,Open",
        "1,ES,2024-12,5,IFUS,Open",
        "1,SR3,2024-12,5,CME,Open",
        "2,MUL,2024-12,5,IFUS,Cancelled",
    )
    assert "There is no product 'ES'" in refusal("net,exchange,status", *rows)
    summary = book("net,exchange,status", *rows, skip_unknown=True)
    assert (stored("account", "code"), summary.skipped) == ([("1", "MUL")], 3)
    assert all(f"'{name}' (1)" in str(summary) for name in ("ES", "CME", "Cancelled"))


def test_the_files_own_name_for_the_exchange_can_be_given():
    book("net,exchange", "1,MUL,2024-12,5,06", "1,SR3,2024-12,5,02", exchange="06")
    assert stored("code") == [("MUL",)]


def test_a_file_with_nothing_of_ours_is_no_empty_book():
    assert "No row is of our contracts" in refusal("net", "1,ES,2024-12,5", skip_unknown=True)


def test_repeated_rows_are_added_up_only_when_asked_and_only_at_one_price():
    rows = [f"{row}" for row in ("1,MUL,2024-12,10,0,9000", "1,MUL,2024-12,5,0,9010")]
    rows += ["2,MUL,2024-12,1,0,9000"] * 2
    assert "Row 4 is already" in refusal("long,short,price", *rows)
    assert book("long,short,price", *rows, add_up=True).new == Book.objects.get().rows == 3
    assert stored("account", "long", "price") == [
        ("1", "10", "9000.000"),
        ("1", "5", "9010.000"),
        ("2", "2", "9000.000"),
    ]


def test_adding_up_cannot_overflow():
    assert "add up to over" in refusal("net", *["1,MUL,2024-12,2000000000"] * 2, add_up=True)


@pytest.mark.parametrize(
    "contract",
    ["MULZ4,", "MUL Z24,Z24", "mul,Z4", "MUL,2024-12-20", "MUL,12/20/2024", "MUL,20241200"],
)
def test_a_contract_may_be_written_as_traders_write_it(contract):
    book("long,short", f"1,{contract},0,(500)")
    assert stored("code", "month", "short") == [("MUL", "2024-12", "500")]


def test_sr3_expires_a_quarter_after_the_month_that_names_it():
    book("net", "1,SR3,2025-03-18,5")  # the day before the third Wednesday of March
    assert stored("month") == [("2024-12",)]


@pytest.mark.parametrize(
    ("contract", "cause"),
    [("MUL,2024-12-24", "such as Dec-24"), ("MULZ4,2025-03", "The symbol is of 2024-12")],
)
def test_a_doubtful_month_is_refused(contract, cause):
    assert cause in refusal("net", f"1,{contract},5")


def test_a_month_that_has_passed_is_warned_of_even_without_terms():
    assert "MWL 2020-12 on 2024-10-01" in book("net", "1,MWL,20-Dec,5").warnings[0]


def test_the_title_may_give_the_date_and_the_member():
    load(
        "positions",
        "Positions as of 2024-10-01, firm ABC\n\nAcct,Contract,Qty Long,Qty Short\n1,MULZ4,5,0",
    )
    assert stored("member", "month", "long") == [("ABC", "2024-12", "5")]


A, B, C = (
    f"2024-10-01,ABC,{row},0" for row in ("1,MUL,2024-12,5", "2,MUL,2024-12,7", "1,MUO,2024-12,11")
)


@pytest.mark.parametrize(
    "lines",
    [
        [A, B, C, "Total,,,,,{23},0"],
        [A, B, "2024-10-01,ABC,Total,MUL,2024-12,{12},0", C],
        [A, ",,Total 1,,,5,0", B, "2024-10-01,ABC,2 Total,,,7,0", C, "Grand Total,,,,,{23},0"],
        [A, B, "2024-10-01,ABC,MUL total,MUL,2024-12,{12},0", C],
        ["Total,,,,,{23},", A, B, C],
        [A, C, B, ",,,MUL Total,,{12},0", ",,Subtotal,MUO,,11,0"],
        [A, B, C, "({3} rows)"],
    ],
)
def test_a_total_is_skipped_wherever_it_stands_if_it_agrees_with_its_rows(lines):
    text = "\n".join([f"{HEADER},long,short", *lines]).replace("}", "")
    with pytest.raises(BadFile, match="Rows may be missing"):
        load("positions", text.replace("{", "1"))
    assert "against the rows" in str(load("positions", text.replace("{", "")))
    assert stored("account", "long") == [("1", "11"), ("1", "5"), ("2", "7")]


def test_a_total_of_nothing_is_checked_too():
    with pytest.raises(BadFile, match="says 0, but its rows add up to 5"):
        load("positions", f"{HEADER},long,short\n{A}\nTotal,,,,,0,0")


def test_an_account_may_be_called_total():
    book("net", "1,MUL,2024-12,5", "Total Energies,MUL,2024-12,5", '"=""TOTAL""",MUL,2024-12,5')
    assert stored("account") == [("1",), ("TOTAL",), ("Total Energies",)]


MONTHS = {
    "2024-12": ("2024-12", "202412", "Dec-24", "Z24", "Z4", "2024-12-20", "December 2024"),
    "2025-03": ("2025-03", "202503", "Mar-25", "H25", "H5", "2025-03-21", "March 2025"),
}
LOTS = {
    "long|short": lambda n: [max(n, 0), max(-n, 0)],
    "Qty Long|Qty Short": lambda n: [max(n, 0), min(n, 0)],
    "Net": lambda n: [f"({-n})" if n < 0 else n],
    "Quantity": lambda n: [n],
    "B/S|Quantity": lambda n: ["B" if n > 0 else "S", abs(n)],
    "Side|Net Qty": lambda n: ["Long" if n > 0 else "Short", n],
}


def in_some_layout(draw, positions):
    """The text of the book, and the options that it needs."""
    lots, style, joined = draw.choice(list(LOTS)), draw.randrange(7), draw.choice([None, "", " "])
    delimiter, is_titled, is_split = draw.choice(",;\t|"), draw.random() < 0.3, draw.random() < 0.3
    has_strangers, has_totals = draw.random() < 0.3, draw.random() < 0.4
    rows = []
    for account, symbol, month, net in positions:
        contract = [symbol, MONTHS[month][style]]
        if joined is not None:
            contract = [symbol + joined + MONTHS[month][3 + style % 2], ""]
        for part in [net - net // 2, net // 2] if is_split else [net]:
            rows.append([account, *contract, *LOTS[lots](part), "x, y"])
    rows += [["9", "ZZZ", "2024-12", *LOTS[lots](4), ""]] * has_strangers
    draw.shuffle(rows)
    rows = [["Acct", "Commodity", "Contract Month", *lots.split("|"), "Remark"], *rows]
    if not is_titled:
        rows = [["Business Date", "Firm", *rows[0]], *(["20241001", "ABC", *r] for r in rows[1:])]
    if has_totals and lots == "long|short":
        sums = [sum(row[at] for row in rows[1:]) for at in (-3, -2)]
        rows.append(["Total", *[""] * (len(rows[0]) - 4), *sums, ""])
    order = draw.sample(range(len(rows[0])), len(rows[0]))
    quote = draw.choice(['"{}"', "{}"])
    lines = [
        delimiter.join(('"{}"' if "," in str(row[at]) else quote).format(row[at]) for at in order)
        for row in rows
    ]
    for _ in range(draw.randrange(3)):
        lines.insert(draw.randint(1, len(lines)), "")
    lines[:0] = ["Positions as of 2024-10-01 for firm ABC", ""] * is_titled
    text = draw.choice(["\n", "\r\n"]).join(lines).encode(draw.choice(["utf-8-sig", "utf-16"]))
    return text, {"add_up": is_split, "skip_unknown": has_strangers}


def test_one_book_in_any_layout_gives_the_same_rows(monkeypatch):
    draw = random.Random(12)
    positions = [
        (f"{account:03}", symbol, month, draw.choice([-1, 1]) * draw.randint(2, 900))
        for account in range(4)
        for symbol in ("MUL", "EU1")
        for month in MONTHS
    ]
    right = Counter((*key, max(net, 0), max(-net, 0)) for *key, net in positions)
    for _ in range(40):
        text, options = in_some_layout(draw, positions)
        for limit in ("BLOCK_CHARACTERS", "BULK_CHARACTERS"):
            monkeypatch.setattr(limits, limit, draw.choice([200, 50_000]))
        monkeypatch.setattr(limits, "FRAME_ROWS", draw.choice([5, 1000]))
        monkeypatch.setattr(limits, "CACHED_CELLS", draw.choice([1, 1000]))
        with transaction.atomic():
            load("positions", text, **options)
            rows = Position.objects.values_list(
                "account__code", "holding__product__code", "holding__month", "long", "short"
            )
            assert Counter((a, s, str(m), *lots) for a, s, m, *lots in rows) == right, text
            transaction.set_rollback(True)
