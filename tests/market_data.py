"""Real downloads, which are not part of the project."""

import os
from pathlib import Path

import pytest


def real_file(name):
    folder = os.environ.get("IFUS_MARKET_DATA")
    if not folder:
        pytest.skip("IFUS_MARKET_DATA does not name the folder of real market data")
    return Path(folder) / name
