import pytest

from tests.census.made_up import DAIRY, read, write_nass


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read(write_nass(tmp_path_factory.mktemp("clean") / "bulk.txt", DAIRY))
