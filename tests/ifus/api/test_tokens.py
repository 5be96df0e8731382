import base64
import re
from datetime import UTC, datetime

import pytest
import time_machine
from django.core.serializers import serialize
from django.test import Client

from ifus.errors import Refusal
from ifus.models import AuditEntry, Consumer, Token
from ifus.services import tokens
from tests.helpers import command
from tests.ifus.admin.reading import table

ROUTE = "/api/v1/products/SR3/"


def call(secret, route=ROUTE):
    return Client().get(route, headers={"Authorization": f"Token {secret}"})


def test_the_command_prints_only_a_token_that_reads_reference_data(db):
    secret = command("token", "website").removesuffix("\n")
    assert call(secret).json()["code"] == "SR3"
    refused = call(secret, "/api/v1/payments/")
    assert (refused.status_code, "--grant confidential" in refused.text) == (403, True)


def test_the_database_never_holds_a_token(db):
    secret = tokens.issue("website")
    stored = serialize("json", [*Token.objects.all(), *AuditEntry.objects.all()])
    assert secret[11:] not in stored
    assert call(Token.objects.get().digest).status_code == 401


def test_a_token_is_refused_from_midnight_in_new_york_on_its_expiry_date(db):
    secret = command("token", "website", "--expires", "2031-07-01").strip()
    with time_machine.travel(datetime(2031, 7, 1, 3, 59, tzinfo=UTC)):
        assert call(secret).status_code == 200
    with time_machine.travel(datetime(2031, 7, 1, 4, 0, tzinfo=UTC)):
        assert call(secret).json() == {"detail": "This token is expired."}


def test_staff_issue_a_token_see_it_once_and_revoke_it(root):
    other = tokens.issue("bank", member="A")
    shown = root.post("/admin/ifus/token/do/issue/", {"name": "bank", "grants": "confidential"})
    secret = re.search(r"ifus_\w{48}", shown.text)[0]
    assert call(secret, "/api/v1/payments/").status_code == 200
    listed = root.get("/admin/ifus/token/")
    assert secret not in listed.text
    assert {row["Member"] for row in table(listed)} == {"A"}

    root.post(f"/admin/ifus/token/{tokens.find(secret).pk}/do/revoke/")
    assert call(secret).json() == {"detail": "This token is revoked."}
    assert call(other).status_code == 200


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        (" ", {}, "1 to 100 characters"),
        ("website", {"member": "A"}, "not tied to member A"),
        ("other", {"grants": ["admin"]}, "no grant called 'admin'"),
        ("other", {"member": "A" * 65}, "at most 64 characters"),
        ("other", {"member": " "}, "A member's code"),
    ],
)
def test_a_token_that_would_mislead_is_not_issued(db, name, options, cause):
    tokens.issue("website")
    with pytest.raises(Refusal, match=cause):
        tokens.issue(name, **options)
    assert (Consumer.objects.count(), Token.objects.count()) == (1, 1)


def test_a_request_without_a_token_is_told_how_to_send_one(client):
    response = client.get(ROUTE)
    assert "Authorization: Token" in response.json()["detail"]
    assert response["WWW-Authenticate"] == "Token"


def test_only_the_calendar_takes_the_token_as_a_password(db, client):
    login = base64.b64encode(f"anyone:{tokens.issue('calendar')}".encode()).decode()
    headers = {"Authorization": f"Basic {login}"}
    assert client.get("/api/v1/expiries.ics?product=SR3", headers=headers).status_code == 200
    assert client.get(ROUTE, headers=headers).status_code == 401


def test_each_token_has_its_own_allowance_for_the_minute(db, settings):
    settings.IFUS_API_RATE = 3
    busy, quiet = tokens.issue("busy"), tokens.issue("quiet")
    with time_machine.travel(datetime(2031, 7, 1, 12, 0, 45, tzinfo=UTC), tick=False) as clock:
        assert [call(busy).status_code for _ in range(4)] == [200, 200, 200, 429]
        assert call(busy)["Retry-After"] == "15"
        assert "3 requests a minute" in call(busy).json()["detail"]
        assert call(quiet).status_code == 200
        clock.shift(15)
        assert call(busy).status_code == 200
