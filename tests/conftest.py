import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def measured_data():
    """The folder of published tables, which the project does not ship."""
    beside_checkout = sorted(Path(__file__).resolve().parents[2].glob("*/data/BELLE_2019_*"))
    folder = os.environ.get("STRINGSPINNER_DATA") or next((p.parent for p in beside_checkout), None)
    if folder is None:
        pytest.skip("no published tables: set STRINGSPINNER_DATA to their folder")
    return Path(folder)
