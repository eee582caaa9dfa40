import pandas as pd
import pytest

import regional
from census.geography.shapes import read_counties
from regional.data import EXAMPLES
from tests.regional.small import SMALL_CENSUS, small_run, small_weather

MARKUP = '</script><script>window.broken = 1</script><img src=x onerror="window.broken = 1">'
SCENARIO = {
    "name": "<script>",
    "herd": [{"animal": "dairy", "states": ["WI"], "factor": 1.5}],
    "convert": [{"from": "layer_high_rise", "to": "layer_belt", "share": 0.5}],
    "control": [{"source": "dairy_lagoon", "pollutants": ["h2s"], "efficiency": 0.8, "adoption": 0.5}],
}


@pytest.fixture(scope="session")
def counties():
    return read_counties(None)


@pytest.fixture(scope="session")
def midwest(counties, tmp_path_factory):
    """A run with everything that a page can show: a scenario, intervals, turkeys, and hostile names."""
    shapes = counties[counties["state"].isin(["IA", "MN", "WI"])].copy()
    shapes["name"] = (
        shapes["name"].mask(shapes["fips"] == "55025", MARKUP).mask(shapes["fips"] == "55073", "=1+1")
    )
    turkeys = pd.DataFrame({"fips": ["27067"], "animal": ["turkey"], "head": [1_000_000]})
    with small_run(
        tmp_path_factory.mktemp("midwest"),
        census=pd.concat([SMALL_CENSUS, turkeys]),
        counties=shapes,
        models=EXAMPLES / "turkey_models.csv",
        archetypes=EXAMPLES / "turkey_archetypes.csv",
        scenario=[SCENARIO],
        uncertainty=40,
    ) as inventory:
        yield inventory


@pytest.fixture(scope="session")
def whole_example(tmp_path_factory):
    """The whole scope's built-in national year, as one annual step."""
    census, weather = regional.example_inputs("all")
    out = tmp_path_factory.mktemp("all")
    with regional.run(scope="all", census=census, weather=weather, step="annual", out=out) as run:
        yield run


@pytest.fixture(scope="session")
def april(tmp_path_factory):
    """The whole scope in a month when stores empty, with herds on pasture and most animals absent."""
    more = pd.DataFrame(
        {
            "fips": ["55025", "19167", "55073"],
            "animal": ["beef", "feedlot", "horse"],
            "head": [9000, 8000, 700],
        }
    )
    with small_run(
        tmp_path_factory.mktemp("april"),
        scope="all",
        census=pd.concat([SMALL_CENSUS, more]),
        weather=small_weather("2021-01-01", 365),
        start="2021-04-01",
        end="2021-04-30",
        scenario=[{"name": "<script>", "herd": SCENARIO["herd"]}],
    ) as inventory:
        yield inventory


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The built-in national year, as one annual step."""
    census, weather = regional.example_inputs()
    with regional.run(
        census=census, weather=weather, step="annual", out=tmp_path_factory.mktemp("us")
    ) as run:
        yield run
