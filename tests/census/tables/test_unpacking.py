import gzip
import io
import zipfile

import pytest

from census.errors import TableError
from census.tables.reader import read_table
from census.tables.unpacking import open_members

TABLE = b"x\n" + b"".join(b"%d\n" % n for n in range(1000))


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


PACKED = {
    "gzip": gzip.compress(TABLE),
    "gzip_twice": gzip.compress(gzip.compress(TABLE)),
    "zip": zipped({"__MACOSX/._t.csv": b"\0\5", "README.txt": b"About", "../t.csv": TABLE}),
    "gzip_in_zip": zipped({"t.csv.gz": gzip.compress(TABLE)}),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.csv"


@pytest.mark.parametrize("name", PACKED)
def test_an_archive_is_told_by_content_and_never_unpacked_to_disk(path, name):
    path.write_bytes(PACKED[name])
    assert read_table(path, ["x"]).numbers("x").tolist() == list(range(1000))
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("name", PACKED)
@pytest.mark.parametrize("damage", ["cut", "cut_at_start", "changed"])
def test_a_damaged_archive_is_refused(path, name, damage):
    whole, half = PACKED[name], len(PACKED[name]) // 2
    changed = whole[:half] + bytes([whole[half] ^ 0xFF]) + whole[half + 1 :]
    path.write_bytes({"cut": whole[:-5], "cut_at_start": whole[:6], "changed": changed}[damage])
    with pytest.raises(TableError, match=r"t\.csv.* is damaged or cut short"):
        read_table(path, ["x"])


@pytest.mark.parametrize("name", PACKED)
def test_the_unpacked_size_is_limited(path, name):
    path.write_bytes(PACKED[name])
    with pytest.raises(TableError, match="more than the limit"):
        [stream.read() for _, stream in open_members(path, max_bytes=len(TABLE) - 1)]


def test_several_tables_in_a_zip(path):
    path.write_bytes(zipped({"a.csv": TABLE, "b.csv": TABLE, "other.csv": b"y\n1"}))
    with pytest.raises(TableError) as error:
        read_table(path, ["x"])
    assert f"several tables: {path} (a.csv), {path} (b.csv). Keep one." in str(error.value)
