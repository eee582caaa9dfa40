import pytest
from pandas.testing import assert_frame_equal

from tests.census.made_up import DAIRY, read, write, write_nass


def test_the_table_reads_back_with_its_marks(afo, tmp_path):
    files = write_nass(tmp_path / "a.txt", DAIRY), write(tmp_path / "b.csv", "fips,broiler", "1001,2.5")
    out = tmp_path / "new" / "head.csv"
    outcome = afo("census", *files, "--out", out)
    assert outcome.code == 0
    assert "74.8 %" in outcome.out
    assert out.read_text().startswith("fips,animal,farm_head_min,farm_head_max,head,filled")
    assert_frame_equal(read(out).head, read(*files).head)
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("given", ["a.csv", ".", "*.csv"])
def test_an_input_is_never_overwritten(afo, tmp_path, given):
    path = write(tmp_path / "a.csv", "fips,dairy", "55001,5")
    outcome = afo("census", tmp_path / given, "--out", path)
    assert (outcome.code, path.read_text()) == (2, "fips,dairy\n55001,5\n")
    assert "is one of the inputs" in outcome.err


def test_a_failed_write_leaves_the_earlier_table(afo, tmp_path, monkeypatch):
    def fail(table, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("regional.output.csv_files.write_csv", fail)
    file, out = write(tmp_path / "a.csv", "fips,dairy", "55001,5"), write(tmp_path / "out.csv", "earlier")
    assert "disk is full" in afo("census", file, "--out", out).err
    assert out.read_text() == "earlier\n"
    assert sorted(tmp_path.iterdir()) == [file, out]


@pytest.mark.parametrize("out", [".", "head.xlsx", "a.csv/head.csv"])
def test_an_unusable_output_is_named(afo, tmp_path, out):
    outcome = afo("census", write(tmp_path / "a.csv", "fips,dairy", "55001,5"), "--out", tmp_path / out)
    assert outcome.code == 2
    assert str(tmp_path) in outcome.err
