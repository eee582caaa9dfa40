import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from census.errors import TableError
from tests.census.made_up import DAIRY, by_county, nass_row, read, write, write_nass

CLASSES = {(1, 9): 9, (10, 99): 99, (100, 499): 499, (500, None): 9000}
COUNTIES = [f"{state}{county:03d}" for state in ("19", "27", "55") for county in range(1, 12, 2)]


def random_census(seed, withheld_share):
    """Return NASS rows that count made-up farms, with any head but the nation's withheld at random."""
    random = np.random.default_rng(seed)
    farms = [
        (fips, sizes, int(random.choice([sizes[0], most, random.integers(sizes[0], most)])))
        for fips in COUNTIES
        for sizes, most in CLASSES.items()
        for _ in range(random.integers(3))
    ]
    rows = [("US", "dairy", "head", None, sum(head for *_, head in farms))]
    for area in ("19", "27", "55", *COUNTIES):
        for sizes in (None, *CLASSES):
            herds = [head for fips, each, head in farms if fips.startswith(area) and sizes in (None, each)]
            if herds:
                hidden = random.random() < withheld_share / (3 if len(area) == 2 and not sizes else 1)
                rows += [(area, "dairy", "farms", sizes, len(herds))]
                rows += [(area, "dairy", "head", sizes, "(D)" if hidden else sum(herds))]
    return rows


@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.5, 0.9]))
def test_every_published_count_and_bound_holds(seed, withheld_share):
    rows = random_census(seed, withheld_share)
    # Puts the published states beyond doubt as most of the nation.
    rows = [(*rows[0][:4], rows[0][4] + 10**6), *rows[1:], ("06", "dairy", "head", None, 10**6)]
    census = read(pd.DataFrame([nass_row(*row) for row in rows]))
    strata = list(census.head.itertuples())
    for area, _, measure, sizes, value in rows:
        inside = [stratum for stratum in strata if area == "US" or stratum.fips.startswith(area)]
        inside = [stratum for stratum in inside if not sizes or stratum.farm_head_min == sizes[0]]
        head = sum(stratum.head for stratum in inside)
        if measure == "farms" and sizes:
            assert value * sizes[0] <= head <= value * (sizes[1] or np.inf)
        elif measure == "head" and value != "(D)":
            assert head == value
            assert len(area) != 5 or not any(
                stratum.split_estimated if sizes else stratum.filled for stratum in inside
            )
    published = {
        (area, sizes and sizes[0])
        for area, _, measure, sizes, value in rows
        if measure == "head" and value != "(D)"
    }
    for stratum in strata:
        if {(stratum.fips, None), (stratum.fips, stratum.farm_head_min)}.isdisjoint(published):
            assert stratum.filled and stratum.split_estimated
        assert stratum.head.is_integer()


def test_a_states_finer_classes_bound_its_withheld_class(tmp_path):
    rows = [
        ("55", "dairy", "farms", (500, 999), 1),
        ("55", "dairy", "farms", (1000, 2499), 1),
        ("55", "dairy", "head", (500, 999), 600),
        ("55", "dairy", "head", (1000, 2499), 2400),
        ("55001", "dairy", "head", None, "(D)"),
        ("55001", "dairy", "farms", (500, None), 2),
    ]
    census = read(write_nass(tmp_path / "a.txt", rows))
    assert by_county(census) == {"55001": 3000}
    assert census.large_dairy_share == {"WI": 0.8}


def test_farms_of_counties_that_the_file_omits_keep_their_head(tmp_path):
    rows = [
        ("55", "dairy", "head", None, 5000),
        ("55", "dairy", "farms", (500, None), 5),
        ("55001", "dairy", "head", None, "(D)"),
        ("55001", "dairy", "farms", (500, None), 1),
    ]
    census = read(write_nass(tmp_path / "a.txt", rows))
    assert by_county(census) == pytest.approx({"55001": 1000, "55998": 4000}, abs=1)


def test_big_farms_are_as_large_as_their_neighbours(tmp_path):
    # Douglas and Bayfield are neighbours in the north-west, and Racine and Kenosha in the south-east.
    head = {"55031": 600, "55007": "(D)", "55101": 6000, "55059": "(D)"}
    rows = [("55", "dairy", "head", None, 13200)]
    for fips, value in head.items():
        rows += [(fips, "dairy", "head", None, value), (fips, "dairy", "farms", (500, None), 1)]
    path = write_nass(tmp_path / "a.txt", rows)
    alone = by_county(read(path))
    assert alone["55059"] > 4 * alone["55007"]
    earlier = write(tmp_path / "2017.csv", "fips,dairy,year", "55007,5500,2017", "55059,700,2017")
    informed = read(path, earlier=[earlier])
    assert by_county(informed)["55007"] > by_county(informed)["55059"]
    assert (informed.year, informed.files) == (2022, (path, earlier))


def test_without_a_state_total_the_doubt_is_stated(tmp_path):
    (warning,) = read(write_nass(tmp_path / "a.txt", DAIRY[1:])).warnings
    assert "2 withheld counties have no state total" in warning
    assert "at least 1,002 and may be far more" in warning


def test_published_head_outranks_farm_counts(tmp_path):
    census = read(write_nass(tmp_path / "a.txt", [("55", "dairy", "head", None, 1500), *DAIRY[1:]]))
    assert census.head["head"].sum() == 1500
    assert "does not fit the count of farms" in census.warnings[0]


def test_classes_above_their_countys_total_are_refused(tmp_path):
    with pytest.raises(TableError, match=r"county 55001 \(WI\) cannot all be true.* 260 head more"):
        read(write_nass(tmp_path / "a.txt", [("55001", "dairy", "head", None, 1000), *DAIRY[2:4]]))
