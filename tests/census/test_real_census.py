"""The real 2022 files, against a separate reading of the bulk file and NASS's national totals."""

import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from benchmarks.census_stream import pad
from benchmarks.filling import hiding_errors
from census.errors import TableError
from census.formats.animals import KNOWN_ANIMALS
from census.geography.shapes import read_counties
from regional.output.csv_files import write_csv
from tests.census.made_up import ITEMS, MORE_ITEMS, read, read_all, warned

NATION = {"dairy": 9_309_855, "layer": 388_509_039, "swine": 73_817_751, "broiler": 1_737_674_957}


@pytest.fixture(scope="module")
def bulk_file(data):
    return data / "census" / "bulk_2022" / "livestock_2022.txt.gz"


@pytest.fixture(scope="module")
def census(bulk_file):
    return read(bulk_file)


@pytest.fixture(scope="module")
def published(bulk_file):
    used = re.compile("SHORT_DESC|DOMAIN.*|AGG_LEVEL_DESC|(STATE|COUNTY)_.*(CODE|NAME)|VALUE")
    rows = pd.read_csv(bulk_file, sep="\t", dtype=str, keep_default_na=False, usecols=used.fullmatch)
    rows = rows[rows["SHORT_DESC"].str.startswith(tuple(ITEMS.values()))]
    item = rows["SHORT_DESC"].str.split(" - ", expand=True)
    bounds = {
        text: [*map(float, re.findall(r"\d+", text.replace(",", ""))), np.inf, np.inf]
        for text in set(rows["DOMAINCAT_DESC"])
    }
    return rows.assign(
        animal=item[0].map({name: animal for animal, name in ITEMS.items()}),
        farms=item[1] != "INVENTORY",
        area=rows["STATE_FIPS_CODE"] + rows["COUNTY_CODE"],
        low=[bounds[text][0] for text in rows["DOMAINCAT_DESC"]],
        high=[bounds[text][1] for text in rows["DOMAINCAT_DESC"]],
        value=pd.to_numeric(rows["VALUE"].str.replace(",", ""), errors="coerce"),
    ).dropna(subset="animal")


def sums(census):
    return census.head.groupby("animal")["head"].sum().to_dict()


def test_head_is_the_nations_and_the_withheld_shares_are_as_known(census):
    assert sums(census) == NATION
    filled = census.head[census.head["filled"]].groupby("animal")["head"].sum()
    assert round(100 * filled / pd.Series(NATION)).to_dict() == {
        "dairy": 8,
        "layer": 49,
        "swine": 11,
        "broiler": 3,
    }


def test_every_published_count_and_bound_holds(census, published):
    strata = census.head.assign(
        low=census.head["farm_head_min"], high=census.head["farm_head_max"].fillna(np.inf)
    )
    strata = pd.concat([strata.dropna(subset="low"), strata.assign(low=np.inf, high=np.inf)])
    strata = pd.concat([strata.assign(area=strata["fips"]), strata.assign(area=strata["fips"].str[:2])])
    key = ["animal", "area", "low", "high"]
    rows = published.join(strata.groupby(key)["head"].sum(), on=key)
    assert rows["head"][rows["AGG_LEVEL_DESC"] == "COUNTY"].notna().all()
    head = rows[~rows["farms"]].dropna(subset=["value", "head"])
    assert len(head) > 15_000
    assert (head["head"] == head["value"]).all()
    farms = rows[rows["farms"] & np.isfinite(rows["low"])].dropna(subset="head")
    assert farms["head"].between(farms["value"] * farms["low"], farms["value"] * farms["high"]).all()


def test_californias_large_dairy_share_is_the_published_one(census, published):
    cows = published.query("animal == 'dairy' and area == '06' and not farms").set_index(["low", "high"])[
        "value"
    ]
    assert census.large_dairy_share["CA"] == pytest.approx(1 - cows[500, 999] / cows[500, np.inf], abs=1e-6)


def test_every_county_is_found_by_the_name_that_nass_gives_it(published):
    counties = published[published["AGG_LEVEL_DESC"] == "COUNTY"].drop_duplicates("area")
    table = counties[["STATE_NAME", "COUNTY_NAME"]].assign(broiler=counties["area"].astype(int))
    head = read(table).head
    assert len(head) == len(counties)
    assert (head["fips"].astype(int) == head["head"]).all()


def test_the_quick_stats_folder_gives_the_totals_that_it_holds(data, published):
    census = read(data / "census" / "quickstats_2022", animals=[*NATION, "turkey"])
    head = sums(census)
    assert all(head[animal] == NATION[animal] for animal in ("dairy", "layer", "broiler"))
    hogs = published.query(
        "animal == 'swine' and not farms and AGG_LEVEL_DESC == 'COUNTY' and DOMAIN_DESC == 'TOTAL'"
    )
    assert hogs["value"].sum() < head["swine"] < NATION["swine"]
    assert head["turkey"] > 0
    assert any(
        note.startswith("swine: 515 withheld counties have no state total") for note in census.warnings
    )


def test_the_names_only_table_matches_the_bulk_files_top_class(data, published):
    census = read(data / "census" / "other" / "hog_inventory_names_only.csv")
    top = published.query("animal == 'swine' and not farms and AGG_LEVEL_DESC == 'COUNTY' and low == 1000")
    assert (
        census.head.set_index("fips")["head"].to_dict() == top.set_index("area")["value"].dropna().to_dict()
    )
    assert "any smaller ones are missing" in census.warnings[0]


@pytest.mark.parametrize("name", ["response_corn_VA.csv", "response_corn_VA.json"])
def test_replies_about_corn_hold_no_animals(data, name):
    with pytest.raises(TableError, match=f"holds no animals: .*{name}"):
        read(data / "census" / "other" / name)


def test_planning_regions_keep_all_head(data, bulk_file):
    census = read(bulk_file, counties=read_counties(data / "boundaries" / "cb_2022_us_county_20m"))
    assert sums(census) == NATION
    assert census.head.query("state == 'CT'")["fips"].between("09110", "09190").all()


def test_the_written_table_reads_back_the_same(tmp_path, census):
    write_csv(census.table(), tmp_path / "head.csv")
    again = read(tmp_path / "head.csv")
    assert_frame_equal(again.head, census.head, check_exact=True)
    assert (again.year, again.large_dairy_share) == (2022, census.large_dairy_share)


def test_padding_changes_nothing(tmp_path, bulk_file, census):
    pad(bulk_file, tmp_path / "padded.gz", bulk_file.stat().st_size + 1)
    assert (tmp_path / "padded.gz").stat().st_size > 1.1 * bulk_file.stat().st_size
    assert_frame_equal(read(tmp_path / "padded.gz").head, census.head)


def test_hidden_counties_are_filled_as_well_as_by_the_reference_method(data, bulk_file):
    # Bounded proportional fitting from neighbours' farm sizes, in a separate script with other draws.
    reference = pd.Series({"dairy": 0.23, "layer": 0.34, "swine": 0.63, "broiler": 0.38})
    errors = hiding_errors(bulk_file, data / "census" / "saved_by_r_2017")
    assert (errors.loc["afo"] <= reference + 0.03).all()
    assert (errors.loc["afo --earlier"] < 0.8 * errors.loc["afo"]).all()


def test_the_2017_folder_that_r_saved_meets_its_national_totals(data):
    folder = data / "census" / "saved_by_r_2017"
    rows = pd.concat(pd.read_csv(file, sep=" ") for file in (folder / "national").iterdir())
    nation = rows.set_index("short_desc")["Value"].rename(lambda item: item.removesuffix(" - INVENTORY"))
    census = read_all(folder)
    head = sums(census)
    head["rest"] = sum(head.pop(part) for part in ("feedlot", "dairy_heifer", "other_cattle"))
    assert {(ITEMS | MORE_ITEMS)[animal]: count for animal, count in head.items()} == nation.to_dict()
    assert not warned(census, "falls short")


def test_the_known_herds_are_the_sums_of_the_2022_files(data, bulk_file):
    head = sums(read_all(bulk_file, data / "census" / "bulk_2022_more"))
    head["cattle_excl_cows"] = sum(head.pop(part) for part in ("feedlot", "dairy_heifer", "other_cattle"))
    assert head == {name: each.head_2022 for name, each in KNOWN_ANIMALS.items() if each.head_2022}


def test_counties_without_their_withheld_rows_fall_short(published):
    kept = published.query("AGG_LEVEL_DESC == 'COUNTY' and DOMAIN_DESC == 'TOTAL' and not farms")
    census = read(kept.dropna(subset="value").drop(columns=["value", "farms", "low", "high"]))
    assert {note.partition(":")[0] for note in census.warnings if "falls short" in note} == set(NATION)
