import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ifus.files import limits
from ifus.loading import LOADERS
from ifus.models import Load
from tests.helpers import body, columns, load, report, run_jobs
from tests.ifus.admin.reading import follow, links, words, worksheet


@pytest.fixture
def operator(staff):
    return staff("Settlement operator")


def send(client, address, data):
    """Send a form, let the worker do its job, and look at the result."""
    response = client.post(address, data)
    assert response.status_code == 302, words(response)
    run_jobs()
    return client.get(response.url)


def upload(client, text, kind="fixings", name="rates.csv"):
    file = SimpleUploadedFile(name, text if isinstance(text, bytes) else text.encode())
    return send(client, f"/admin/upload/{kind}/", {"file": file, "subject": "SOFR"})


def again(client, page, **data):
    return send(client, page.request["PATH_INFO"], data)


def stored():
    return columns(report("fixings"), "date", "value")


def test_the_check_shows_what_was_understood_and_stores_nothing(operator):
    load("fixings", "date,value\n2024-10-11,4.81", "SOFR")
    page = upload(operator, "Day;Rate (%)\n11/10/2024;4,81\n15/10/2024;4,86\n16/10/2024;n/a")
    assert "New1Changed0Already stored1Skipped1" in words(page)
    assert "Column for dateDay Column for valueRate (%)" in words(page)
    assert "day first" in words(page).lower()
    assert stored() == [("2024-10-11", "4.81")]

    done = again(operator, page, store="")
    assert "1 new" in words(done)
    assert stored() == [("2024-10-11", "4.81"), ("2024-10-15", "4.86")]
    assert Load.objects.first().recorded_by == "settlement-operator"


def test_an_unclear_date_order_is_picked_on_the_page(operator):
    refused = upload(operator, "date,value\n03/04/2024,5.31")
    assert "3 April 2024 (“Day first”) or 4 March 2024 (“Month first”)" in words(refused)
    assert "Store it" not in words(refused)
    checked = again(operator, refused, date_order="mdy")
    assert "Date orderMonth first" in words(checked)
    again(operator, checked, store="")
    assert stored() == [("2024-03-04", "5.31")]


def test_a_column_with_a_strange_heading_is_picked_on_the_page(operator):
    text = "date,member,Konto,symbol,month,long,short\n2024-10-01,A,007,MUL,2024-12,1,0"
    refused = upload(operator, text, "positions")
    assert "“Column for account”" in words(refused)
    again(operator, again(operator, refused, column_account="Konto"), store="")
    assert columns(report("positions", date="2024-10-01"), "account") == [("007",)]


def test_one_of_several_series_is_picked_on_the_page(operator):
    refused = upload(operator, "date,First,Second\n2024-10-01,5.05,4.05")
    again(operator, again(operator, refused, column_value="Second"), store="")
    assert stored() == [("2024-10-01", "4.05")]


def test_a_contradiction_is_stored_only_once_replace_is_ticked(operator):
    load("fixings", "date,value\n2024-10-01,5.05", "SOFR")
    refused = upload(operator, "date,value\n2024-10-01,5.06")
    assert "use “Replace stored data”" in words(refused)
    again(operator, refused, store="")  # there is no such button on the page
    assert stored() == [("2024-10-01", "5.05")]
    checked = again(operator, refused, replace="on")
    assert "Changed1" in words(checked)
    again(operator, checked, store="")
    assert stored() == [("2024-10-01", "5.06")]


def test_a_file_with_nothing_new_offers_nothing_to_store(operator):
    load("fixings", "date,value\n2024-10-01,5.05", "SOFR")
    page = upload(operator, "date,value\n2024-10-01,5.05")
    assert "nothing new to store" in words(page)
    assert "Store it" not in words(page)


def test_a_check_that_was_left_is_found_again_among_the_jobs(operator):
    upload(operator, "date,value\n2024-10-01,5.05", name="<b>.csv")
    job = follow(operator, operator.get("/admin/ifus/job/"), "Check fixings from <b>.csv")
    assert "Store it" in words(follow(operator, job, "Review the file"))


def test_every_kind_has_a_template_that_its_own_loader_reads(root):
    for loader in LOADERS:
        page = root.get(f"/admin/upload/{loader.name}/")
        labels = [label for label in links(page) if label.endswith("template")]
        assert labels, loader.name
        for label in labels:
            response = follow(root, page, label)
            said = words(upload(root, body(response), loader.name, f"t.{label.split()[0].lower()}"))
            assert "heading" not in said, said
            assert loader.columns or "New1" in said, said


def test_the_template_has_the_columns_of_the_manual(root):
    page = root.get("/admin/upload/fixings/")
    assert body(follow(root, page, "CSV template")) == b"date,value,time\n"
    assert worksheet(body(follow(root, page, "XLSX template"))) == [["date", "value", "time"]]


def test_an_empty_file_is_refused_on_the_form(operator):
    data = {"file": SimpleUploadedFile("x.csv", b""), "subject": "SOFR"}
    assert "file is empty" in words(operator.post("/admin/upload/fixings/", data))


def test_too_large_a_file_is_refused_before_it_is_read(operator):
    response = operator.post("/admin/upload/trades/", CONTENT_LENGTH=str(2 * limits.FILE_BYTES))
    assert response.status_code == 413
    assert "at most 2,048 MB" in words(response)
