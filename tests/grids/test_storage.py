import hashlib
import zlib

import pytest

from grids.storage import crc32_of, sha256_of, whole_file


def test_a_file_is_replaced_whole_or_not_at_all(tmp_path):
    path = tmp_path / "a"
    with whole_file(path) as draft:
        draft.write_text("first")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as draft:
        draft.write_text("second")
        raise KeyboardInterrupt
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "first")]


def test_checksums_are_the_standard_ones(tmp_path):
    content = bytes(range(251)) * 9000
    (tmp_path / "a").write_bytes(content)
    assert crc32_of(tmp_path / "a") == zlib.crc32(content)
    assert sha256_of(tmp_path / "a", tmp_path / "a") == hashlib.sha256(content * 2).hexdigest()
