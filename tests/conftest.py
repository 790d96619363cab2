import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def measured_data():
    """The folder in STRINGSPINNER_DATA. Tests may need only the files of sources.toml there."""
    if not (folder := os.environ.get("STRINGSPINNER_DATA")):
        pytest.skip("no published tables: set STRINGSPINNER_DATA to their folder")
    return Path(folder).expanduser()


@pytest.fixture(scope="session")
def published_files(measured_data):
    """The downloadable files that are in that folder or below it, by name."""
    from stringspinner_baryons.measurements.sources import SOURCES

    sources = {source.name: source for source in SOURCES}
    paths = (path for path in measured_data.rglob("*") if path.name in sources)
    return {path.name: path for path in paths if sources[path.name].is_at(path)}
