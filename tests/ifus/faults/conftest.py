import pytest

from tests.ifus.faults.exchange import Exchange


@pytest.fixture
def exchange(installation):
    exchange = Exchange(installation)
    yield exchange
    (exchange.signs / "pause-at").unlink(missing_ok=True)
