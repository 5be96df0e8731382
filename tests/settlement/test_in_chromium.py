import pytest
from playwright.sync_api import expect

from tests.browser import downloaded, log_in, press, upload
from tests.helpers import columns, csv_rows, pdf_text
from tests.settlement.doing import POSITIONS

pytestmark = pytest.mark.processes


def test_staff_upload_settle_with_a_real_worker_and_download_the_statement(installation, browser):
    fixings = installation.write("close.csv", "date,value\n2024-12-20,9876.545\n")
    rows = [
        "2024-12-20,A,001,MUL,2024-12,10,0,9850.200",
        "2024-12-20,B,1,MUL,2024-12,0,10,9850.200",
    ]
    positions = installation.write("books.csv", "\n".join([POSITIONS, *rows]))
    # Otherwise the scheduler may get there before the button.
    installation.python("from ifus.models import Schedule; Schedule.objects.update(is_on=False)")
    with installation.serving() as site:
        page = log_in(browser, site)
        upload(page, "fixings", fixings, "msci-world-ex-usa-ntr")
        upload(page, "positions", positions)
        page.goto("/")
        press(page, "MUL 2024-12")
        press(page, "Settle")
        expect(page.get_by_text("final price 9876.55. Payments are issued")).to_be_visible()
        press(page, "Open MUL 2024-12")
        pdf, csv = downloaded(page, "Statement PDF"), downloaded(page, "Statement CSV")
    assert "A 001 10 9,850.200 9,876.55 1,317.50 USD 2024-12-24" in pdf_text(pdf)
    payments = [row for row in csv_rows(csv) if row["section"] == "payments"]
    assert columns(payments, "account", "amount") == [("001", "1317.50"), ("1", "-1317.50")]
