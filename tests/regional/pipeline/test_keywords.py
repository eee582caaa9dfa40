"""`regional.run` names and describes each key of the settings, and takes what release 1 took."""

import inspect
from datetime import date
from pathlib import Path, PurePath

import numpy as np
import pandas as pd
import pytest
from numpydoc.docscrape import FunctionDoc
from typer.main import get_command

import regional
from regional.cli import build_app
from regional.pipeline import keywords
from regional.settings import Settings
from regional.uncertainty.spreads import Spreads

KEYS = list(Settings.model_fields)


def described(section):
    entries = FunctionDoc(regional.run)[section]
    return {name: " ".join(entry.desc) for entry in entries for name in entry.name.split(", ")}


@pytest.fixture
def settings_of(monkeypatch):
    """`run`, stopped once it has its settings."""
    monkeypatch.setattr(keywords, "run_settings", lambda settings: settings)
    return regional.run


def test_the_keywords_and_the_docstring_have_the_keys_of_the_settings():
    parameters = inspect.signature(regional.run).parameters
    defaults = {name: each.default for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}
    assert defaults == dict.fromkeys(KEYS)
    texts = described("Parameters") | described("Other Parameters")
    assert list(texts) == ["settings", *defaults, "**unknown"]
    assert [key for key in Spreads.model_fields if f"``{key}``" not in texts["spreads"]] == []


def test_the_docstring_tells_which_keys_have_a_flag():
    flags = get_command(build_app()).commands["run"].params
    assert {flag.name for flag in flags} == set(described("Parameters"))


def test_the_docstring_gives_the_default_of_each_choice():
    texts = described("Parameters") | described("Other Parameters")
    for key in ("scope", "step", "weather_source", "facility_head"):
        said = texts[key].replace("default,", "default is")
        assert f'default is ``"{Settings.model_fields[key].default}"``' in said


def test_each_keyword_reaches_the_settings(settings_of, monkeypatch):
    monkeypatch.setattr(keywords, "load_settings", lambda file, given: (file, given))
    given = {key: object() for key in KEYS}
    assert settings_of("run.toml", **given) == ("run.toml", given)


def test_none_is_not_given(settings_of, tmp_path):
    file = tmp_path / "run.toml"
    file.write_text("year = 2020\nstep = 'monthly'\nby_animal = true\nstates = ['WI']")
    settings = settings_of(file, **dict.fromkeys(KEYS))
    assert settings.model_fields_set == {"year", "step", "by_animal", "states"}
    assert (settings.year, settings.step, settings.by_animal) == (2020, "monthly", True)
    settings = settings_of(file, by_animal=False, states=[])
    assert (settings.step, settings.by_animal, settings.states) == ("monthly", False, ())


@pytest.mark.parametrize(
    ("key", "given", "taken"),
    [
        ("census", PurePath("a.csv"), (Path("a.csv"),)),
        ("weather", {"b.nc", "a.nc"}, (Path("a.nc"), Path("b.nc"))),
        ("weather", iter(["a.nc"]), (Path("a.nc"),)),
        ("states", np.array(["WI", "MN"]), ("MN", "WI")),
        ("states", "WI,MN", ("MN", "WI")),
        ("start", "2020-02-29", date(2020, 2, 29)),
        ("end", pd.Timestamp("2020-02-29"), date(2020, 2, 29)),
        ("census_year", np.int64(2017), 2017),
        ("grid", 0.5, 0.5),
        ("scenario", {"name": "same"}, ({"name": "same"},)),
    ],
)
def test_released_values(settings_of, key, given, taken):
    assert getattr(settings_of(year=2020, **{key: given}), key) == taken


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("wether", "unknown key 'wether'. Did you mean.*weather"),
        ("settings", "unknown key 'settings'"),
        ("unknown", "unknown key 'unknown'"),
    ],
)
def test_an_unknown_keyword_is_a_value_error(settings_of, key, message):
    with pytest.raises(ValueError, match=message):
        settings_of(year=2020, **{key: "run.toml"})
