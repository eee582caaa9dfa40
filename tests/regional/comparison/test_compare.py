import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import regional
from census.geography.shapes import read_counties
from regional.comparison import page
from regional.comparison.split import PARTS
from regional.data import EXAMPLES
from regional.errors import InputError
from regional.vocabulary import POLLUTANTS
from tests.regional.checks import cf_problems
from tests.regional.exports.readers import program
from tests.regional.small import SMALL_CENSUS, SMALL_STATES, small_run, small_weather

# Each scenario adds one cause to the one before, so the runs' own totals say what each part must be.
CAUSES = {
    "herd": [{"animal": "dairy", "states": ["WI"], "factor": 1.2}, {"animal": "layer", "factor": 0.9}],
    "convert": [{"from": "dairy_scrape_no_lagoon", "to": "dairy_open_lot", "share": 0.5}],
    "climate": {"warming_c": 2.0},
    "control": [{"source": "dairy_lagoon", "pollutants": ["nh3", "h2s"], "efficiency": 0.8, "adoption": 0.5}],
}
NAMES = ("more cows", "=1+1", "../wärmer", "all four")
SCENARIOS = [{"name": name, **dict(list(CAUSES.items())[: n + 1])} for n, name in enumerate(NAMES)]


@pytest.fixture(scope="module")
def shapes():
    counties = read_counties(None)
    return counties[counties["fips"].isin([*SMALL_CENSUS["fips"], "27067", "55001"])]


@pytest.fixture(scope="module")
def base(shapes, tmp_path_factory):
    with small_run(
        tmp_path_factory.mktemp("base"),
        counties=shapes[shapes["fips"] != "27067"],
        scenario=SCENARIOS,
        uncertainty=40,
    ) as run:
        yield run


@pytest.fixture(scope="module")
def compared(base, tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")
    return folder, regional.compare(base.folder.parent, out=folder)


@pytest.fixture
def edited(base, tmp_path):
    """Return a function that copies the baseline and replaces parts of its record."""

    def copy(name="edited", **parts):
        folder = shutil.copytree(base.folder, tmp_path / name)
        record = base.record | {key: base.record[key] | part for key, part in parts.items()}
        (folder / "run.json").write_text(json.dumps(record), encoding="utf-8")
        return folder

    return copy


def table(folder, name, run):
    rows = pd.read_csv(folder / f"{name}.csv")
    return rows[rows["run"] == run]


def totals(run):
    return run.sources.groupby("pollutant")["kg"].sum()[list(POLLUTANTS)].to_numpy()


def test_a_folder_alone_compares_its_scenarios_with_its_baseline(base, compared):
    folder, summary = compared
    assert summary["run"].unique().tolist() == list(NAMES)
    assert summary.attrs["warnings"] == []
    written = pd.read_csv(folder / "summary.csv")
    assert written.columns.tolist() == ["run", "pollutant", "base_kg", "other_kg", "change_kg"]
    assert written["run"].unique().tolist() == ["more cows", "'=1+1", "../wärmer", "all four"]
    rows = table(folder, "summary", "all four")
    assert rows["pollutant"].tolist() == list(POLLUTANTS)
    assert rows["base_kg"].to_numpy() == pytest.approx(totals(base))
    assert rows["other_kg"].to_numpy() == pytest.approx(totals(base.scenarios["all four"]))
    assert len(list((folder / "maps").glob("*.png"))) == len(NAMES) * len(POLLUTANTS)


@pytest.mark.parametrize(
    ("name", "keys"),
    [("split", []), ("by_animal", ["animal"]), ("by_source", ["animal", "source"]), ("by_state", ["state"])],
)
def test_each_part_is_what_adding_that_cause_to_the_run_does(name, keys, base, compared):
    rows = table(compared[0], name, "all four").set_index([*keys, "pollutant"])
    state = base.counties.set_index("fips")["state"]
    stages = [
        run.sources.join(state, on="fips")
        .groupby([*keys, "pollutant"])["kg"]
        .sum()
        .reindex(rows.index, fill_value=0)
        for run in (base, *base.scenarios.values())
    ]
    assert rows[list(PARTS)].to_numpy() == pytest.approx(np.diff(stages, axis=0).T, rel=1e-5, abs=0.01)
    assert (rows[list(PARTS)] != 0).any().all()
    assert "dairy_corral" in set(base.scenarios["all four"].sources["source"]) - set(base.sources["source"])
    assert rows[list(PARTS)].sum(axis=1).to_numpy() == pytest.approx(rows["change_kg"], rel=1e-12, abs=1e-9)
    assert not table(compared[0], name, "more cows")[list(PARTS[1:])].any(axis=None)


def test_a_scenarios_own_warning_stands_under_its_table(compared):
    text = (compared[0] / "report.html").read_text(encoding="utf-8")
    assert '<ul id="own-warnings-4"><li>Nitrogen that a control keeps' in text
    assert "own-warnings-1" not in text


def test_the_grid_and_the_counties_agree_with_the_summary(base, compared):
    folder, summary = compared
    counties = gpd.read_file(folder / "difference.gpkg")
    assert counties.crs == base.counties.crs
    grid = xr.load_dataset(folder / "difference.nc", engine="netcdf4")
    for row in summary.itertuples():
        close = pytest.approx(row.change_kg, abs=1e-6 * row.base_kg)
        assert grid[row.pollutant].sel(run=row.run).to_numpy().sum() == close
        assert counties.loc[counties["run"] == row.run, f"{row.pollutant}_change_kg"].sum() == close
    dane = counties.query("run == 'more cows' and fips == '55025'").iloc[0]
    assert dane["dairy_change_head"] == pytest.approx(10_000)
    before = base.counties.set_index("fips").loc["55025"]
    assert dane["dairy_nh3_change_kg"] == pytest.approx(0.2 * before["dairy_nh3_kg"])
    assert dane["nh3_base_kg"] == pytest.approx(before["nh3_kg"])


def test_the_grid_follows_cf_and_gdal_places_it(compared):
    path = compared[0] / "difference.nc"
    assert cf_problems(path) == []
    with rasterio.open(f'netcdf:"{path}":nh3') as raster:
        assert raster.crs.is_geographic
        marathon, sioux, lake = (
            values[0] for values in raster.sample([(-89.8, 44.9), (-96.2, 43.1), (-87, 47)])
        )
    assert marathon > lake == 0 > sioux


def test_an_older_gdal_reads_the_counties_without_a_warning(base, compared):
    for path in (base.folder / "counties.gpkg", compared[0] / "difference.gpkg"):
        assert program("ogrinfo", "-so", "-al", path, stream="stderr") == ""


def test_gdal_names_each_band_after_its_run(base, tmp_path):
    other = shutil.copytree(base.folder, tmp_path / "<a> & 'é', \x01b")
    regional.compare(base, other, base.scenarios["=1+1"], out=tmp_path / "change")
    with rasterio.open(f'netcdf:"{tmp_path / "change" / "difference.nc"}":h2s') as raster:
        assert raster.descriptions == ("<a> & 'é',  b", "=1+1")


def test_a_change_has_its_interval_only_against_its_own_baseline(base, compared, tmp_path):
    drawn = base.scenarios["all four"].uncertainty.query("pollutant == 'h2s'").set_index(["area", "animal"])
    bounds = ["change_low_kg", "change_high_kg"]
    for name, query, key in [
        ("split", "pollutant == 'h2s'", ("US", "all")),
        ("by_state", "pollutant == 'h2s' and state == 'WI'", ("WI", "all")),
        ("by_animal", "pollutant == 'h2s' and animal == 'dairy'", ("US", "dairy")),
    ]:
        row = table(compared[0], name, "all four").query(query).iloc[0]
        assert row[bounds].tolist() == pytest.approx(drawn.loc[key, bounds].tolist())
    regional.compare(base.scenarios["more cows"], base.scenarios["all four"], out=tmp_path)
    assert table(tmp_path, "split", "all four")[bounds].isna().all(axis=None)


def test_counties_animals_and_terms_of_one_run_alone_count_as_head(base, shapes, tmp_path):
    added = pd.DataFrame([("27067", "turkey", 1e6), ("55001", "dairy", 900)], columns=SMALL_CENSUS.columns)
    with small_run(
        census=pd.concat([SMALL_CENSUS.query("fips != '55073'"), added]),
        counties=shapes,
        models=EXAMPLES / "turkey_models.csv",
        archetypes=EXAMPLES / "turkey_archetypes.csv",
    ) as other:
        for first, second, sign in ((base, other, 1), (other, base, -1)):
            summary = regional.compare(first, second, out=tmp_path)
            rows = pd.read_csv(tmp_path / "split.csv")
            assert rows["head_kg"].to_numpy() == pytest.approx(
                sign * (totals(other) - totals(base)), rel=1e-5
            )
            assert rows[list(PARTS[1:])].to_numpy() == pytest.approx(0, abs=0.01)
            assert any("same models, archetypes" in warning for warning in summary.attrs["warnings"])
            assert "27067" in gpd.read_file(tmp_path / "difference.gpkg")["fips"].tolist()


def test_a_leap_day_counts_as_weather_except_where_one_run_has_no_animals(shapes, tmp_path, afo):
    for year, days, census in ((2019, 4, SMALL_CENSUS.query("fips != '19167'")), (2020, 5, SMALL_CENSUS)):
        weather = small_weather(f"{year}-02-27", days)
        small_run(tmp_path / str(year), census=census, counties=shapes, weather=weather).close()
    outcome = afo("compare", tmp_path / "2019", tmp_path / "2020", "--out", tmp_path / "out")
    assert outcome.code == 0
    assert "2020 against 2019" in outcome.out
    assert "1 leap day longer" in outcome.err
    rows = table(tmp_path / "out", "by_state", 2020).set_index("state")
    assert rows["weather_kg"].drop("IA").tolist() == rows["change_kg"].drop("IA").tolist()
    assert rows["head_kg"]["IA"].tolist() == rows["other_kg"]["IA"].tolist()
    assert (rows["change_kg"] > 0).all()


def test_runs_of_one_name_get_distinct_labels(edited, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_MAPPED_VALUES", 1)
    first, second = edited("a/out"), edited("b/out")
    summary = regional.compare(first, second, second, out=tmp_path / "out")
    assert summary["run"].unique().tolist() == ["b/out", "b/out (2)"]
    assert not summary["change_kg"].any()
    assert "holds the first 1 " in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_other_causes_of_weather_are_named(base, edited, tmp_path):
    other = edited(
        settings={"surrogate": "crops.tif", "wind_exponent": 0.2},
        period={"start": "2021-07-01", "end": "2021-07-20"},
        head={"swine": base.record["head"]["swine"] | {"outside_domain": 500_000}},
    )
    warnings = " ".join(regional.compare(base, other, out=tmp_path / "out").attrs["warnings"])
    for words in ("same surrogate", "same wind_exponent", "times of the year", "swine head lies outside"):
        assert words in warnings


@pytest.fixture(scope="module")
def converted(shapes, tmp_path_factory):
    """Two farms in opposite corners of a county, of which one partly becomes like the other."""
    facilities = pd.DataFrame(
        [(44.72, -90.0, "dairy_flush_lagoon"), (45.08, -90.1, "dairy_scrape_lagoon")],
        columns=["latitude", "longitude", "archetype"],
    ).assign(animal="dairy", head=30_000)
    scenario = {"convert": [{"from": "dairy_flush_lagoon", "to": "dairy_scrape_lagoon", "share": 0.37}]}
    folder = tmp_path_factory.mktemp("converted")
    weather = small_weather(degrees=0.25)
    with small_run(
        folder / "run", counties=shapes, weather=weather, facilities=facilities, scenario=scenario
    ) as run:
        return folder, regional.compare(run, out=folder)


def test_head_that_shifts_between_facilities_is_named(converted):
    (warning,) = converted[1].attrs["warnings"]
    assert "the weather is the same" in warning


def test_changes_that_cancel_between_sources_are_exactly_zero(converted):
    # Flush and scrape barns share one measured mean of dust.
    dust = pd.read_csv(converted[0] / "by_state.csv").query("pollutant in ('pm10', 'pm25', 'tsp')")
    assert not dust[["change_kg", *PARTS]].any(axis=None)
    assert not gpd.read_file(converted[0] / "difference.gpkg")["tsp_change_kg"].any()


def test_runs_that_cannot_be_compared_are_refused(base, converted, shapes, edited, tmp_path, afo):
    small_run(tmp_path / "states", counties=shapes, states=SMALL_STATES[1:]).close()
    refusals = {
        converted[0] / "run": "other grids",
        tmp_path / "states": "other states (IA, MN, WI, against MN, WI)",
        edited(period={"days": 21, "end": "2021-02-09"}): "differ in length (20 days, against 21)",
        tmp_path / "nothing": "not a finished run",
    }
    for other, why in refusals.items():
        outcome = afo("compare", base.folder, other, "--out", tmp_path / "out")
        assert (outcome.code, outcome.err.count("\n")) == (2, 1)
        assert why in outcome.err
        assert str(other) in outcome.err
    assert not (tmp_path / "out").exists()


def test_the_output_may_not_be_a_run(base):
    for out in (base.folder, base.folder.parent, base.scenarios["all four"].folder):
        with pytest.raises(InputError, match="holds a run"):
            regional.compare(base, out=out)


def test_one_run_or_too_many_are_refused(base, tmp_path):
    with pytest.raises(InputError, match="has no scenarios"):
        regional.compare(base.scenarios["all four"].folder, out=tmp_path)
    with pytest.raises(InputError, match="Compare 100 at a time"):
        regional.compare(*[base] * 102, out=tmp_path)
