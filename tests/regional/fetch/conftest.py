import pytest

from tests.regional.fetch.served import CENSUS, CENSUS_PATH
from tests.regional.mirror import serve


@pytest.fixture(autouse=True)
def mirror(monkeypatch, tmp_path):
    with serve(monkeypatch, tmp_path / "cache") as server:
        server.files[CENSUS_PATH] = CENSUS
        yield server


@pytest.fixture
def downloads(tmp_path):
    return tmp_path / "cache" / "downloads"
