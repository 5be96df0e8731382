import pytest
from django.db import OperationalError
from django.test import Client

from ifus.reports import Report
from tests.ifus.admin.reading import links, words


@pytest.mark.parametrize(
    "address",
    ["nothing/", "reports/nothing/", "reports/specs.doc", "upload/nothing/", "ifus/job/x/change/"],
)
def test_a_page_that_does_not_exist_says_so_and_keeps_the_menu(root, address):
    response = root.get(f"/admin/{address}")
    assert response.status_code == 404
    assert "Products" in links(response, "nav")


def test_a_page_outside_ones_roles_says_whom_to_ask(staff):
    assert "An administrator can" in words(staff("Viewer").get("/admin/reports/payments/"))


def test_a_form_without_its_token_changes_nothing_and_says_what_to_do(db):
    response = Client(enforce_csrf_checks=True).post("/admin/login/")
    assert response.status_code == 403
    assert "reload the page" in words(response)


@pytest.mark.parametrize(
    ("error", "status", "cause"),
    [
        (OperationalError("the secret"), 503, "The database is not answering."),
        (ValueError("the secret"), 500, "The server's log has the details."),
    ],
)
def test_a_failure_gives_a_page_or_json_and_keeps_its_details_for_the_log(
    root, api, monkeypatch, caplog, error, status, cause
):
    def fail(*_):
        raise error

    monkeypatch.setattr(Report, "run", fail)
    consumer = api()
    root.raise_request_exception = consumer.raise_request_exception = False
    page, answer = root.get("/admin/reports/specs/"), consumer.get("/api/v1/specs/")
    assert (page.status_code, answer.status_code) == (status, status)
    assert cause in words(page)
    assert cause in answer.json()["detail"]
    assert "the secret" in caplog.text
    assert "the secret" not in page.text + answer.text
