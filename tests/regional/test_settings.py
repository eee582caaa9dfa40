"""Settings as people write them, in files and from Python."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from regional.errors import InputError
from regional.paths import find_files
from regional.settings import load_settings
from tests.regional.small import small_run


@pytest.mark.parametrize(
    "states",
    ["wi, MN", ["Wisconsin", "27"], {"WI", "MN"}, np.array(["WI", "MN"]), pd.Series(["WI", "MN"]).unique()],
    ids=["text", "list", "set", "array", "unique"],
)
def test_states(states):
    assert load_settings(None, {"year": 2020, "states": states}).states == ("MN", "WI")


@pytest.mark.parametrize(
    "day", ["2020-02-29", pd.Timestamp("2020-02-29 06:00"), np.datetime64("2020-02-29T06", "ns")]
)
def test_dates(day):
    assert load_settings(None, {"year": 2020, "end": day}).end == date(2020, 2, 29)


def test_paths_start_at_the_file_whatever_its_folder_is_called(tmp_path):
    folder = tmp_path / "project [1]"
    (folder / "12US2").mkdir(parents=True)
    for name in ("head.csv", "GRIDDESC"):
        (folder / name).touch()
    file = folder / "run.toml"
    file.write_text("year = 2020\ncensus = 'h*.csv'\ngrid = '12US2'")
    settings = load_settings(file, {})
    assert find_files(settings.census) == [folder / "head.csv"]
    assert settings.grid == "12US2"
    file.write_text("year = 2020\ngrid = 'GRIDDESC:MINE'")
    assert load_settings(file, {}).grid == f"{folder / 'GRIDDESC'}:MINE"


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("year =\u00a02020", "non-breaking"),
        ("step = \u201cdaily\u201d", "curly"),
        ('census = "C:\\data"', "single quotes"),
        ("year = true", "true or false"),
        ("year = 2020\nfacility_head = 'list'", "no effect"),
        ("year = 2020\nend = 2021-01-01", "not in the year"),
    ],
)
def test_a_wrong_file_names_the_cause(tmp_path, text, named):
    (tmp_path / "run.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=named):
        load_settings(tmp_path / "run.toml", {})


def test_spreads_without_uncertainty_warn():
    def warned(**keys):
        with small_run(end="2021-01-21", **keys) as inventory:
            return any("spreads has no effect" in each for each in inventory.record["warnings"])

    assert warned(spreads={"seed": 1})
    assert not warned(spreads={"seed": 1}, uncertainty=20)
    assert not warned()
