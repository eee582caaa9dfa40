import gzip
import io

import pytest
from pandas.testing import assert_frame_equal

from census.errors import TableError
from census.formats import bulk
from tests.census.made_up import DAIRY, nass_row, read, write, write_nass


@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("1,260", '"1,260"').replace("5,000", "5000.00").rstrip().encode(),
        lambda text: text.replace("\t001\t", "\t1\t").replace("(D)", "      (D)").encode(),
        lambda text: text.replace("\t", ";").encode(),
    ],
    ids=["gzip", "windows", "utf16", "resaved", "unpadded", "semicolons"],
)
def test_a_saved_bulk_file_gives_the_clean_result(tmp_path, clean, save):
    path = write_nass(tmp_path / "bulk.txt", DAIRY)
    path.write_bytes(save(path.read_text()))
    assert_frame_equal(read(path).head, clean.head)


@pytest.mark.parametrize("block_bytes", [7, 64, 131, 500, 5000])
@pytest.mark.parametrize("few_lines", [0, 100])
def test_lines_and_their_numbers_survive_any_block_size(tmp_path, clean, monkeypatch, block_bytes, few_lines):
    monkeypatch.setattr(bulk, "FEW_LINES", few_lines)
    monkeypatch.setattr(bulk, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(bulk, "BATCH_BYTES", 300)
    corn = nass_row("55001", "dairy", "head", None, 1, SHORT_DESC='CORN, 5" - ACRES')
    assert_frame_equal(read(write_nass(tmp_path / "a", [corn, *DAIRY, corn])).head, clean.head)
    with pytest.raises(TableError, match="line 11: there is no county 55777"):
        read(write_nass(tmp_path / "b", [corn, *DAIRY, ("55777", "dairy", "head", None, 5)]))


def test_ragged_lines_do_not_stop_the_rest_and_are_named(tmp_path, clean):
    path = write_nass(tmp_path / "bulk.txt", DAIRY)
    header, *lines = path.read_text().splitlines()
    ragged = [
        "CENSUS\tHOGS - INVENTORY\tNOT SPECIFIED",
        "CENSUS\tCORN",
        lines[0] + "\t\tmore",
        lines[1].rstrip(),
    ]
    census = read(write(path, header, *ragged, *lines[2:]))
    assert_frame_equal(census.head, clean.head)
    assert census.warnings[0].endswith("left out: 2.")


def test_a_cut_gzip_file_is_refused(tmp_path):
    path = write_nass(tmp_path / "bulk.txt", DAIRY)
    path.write_bytes(gzip.compress(path.read_bytes())[:-20])
    with pytest.raises(TableError, match="damaged or cut short"):
        read(path)


@pytest.mark.parametrize("names", [[], ["OX"], ["ELK", "CATTLE, (EXCL COWS)"]])
def test_only_lines_of_the_wanted_items_are_parsed_however_short_their_names(names):
    items = [f"{name} - INVENTORY" for name in ("OX", "HOGS", "ELK", "CATTLE, (EXCL COWS)")]
    lines = ["SHORT_DESC\tYEAR\tVALUE", *(f"{item}\t2022\t5" for item in items)]
    wanted = [f"{name} - INVENTORY" for name in names]
    table, warnings = bulk.read_bulk(io.BytesIO("\n".join(lines).encode()), "bulk", wanted)
    assert table.rows["short_desc"].to_dict() == {items.index(item) + 2: item for item in wanted}
    assert warnings == []
