import pytest
import time_machine

from tests.contracts.drafting import TODAY, start


@pytest.fixture
def today(db):
    with time_machine.travel(f"{TODAY} 15:00+00:00") as clock:
        yield clock


@pytest.fixture
def draft(today):
    return start("25-001")


@pytest.fixture
def editor(today, staff):
    return staff("Reference-data editor", name="editor")


@pytest.fixture
def approver(today, staff):
    return staff("Approver", name="approver")
