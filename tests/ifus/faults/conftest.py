import pytest

from tests.ifus.faults.exchange import Exchange


@pytest.fixture
def exchange(installation):
    with Exchange(installation) as exchange:
        yield exchange
