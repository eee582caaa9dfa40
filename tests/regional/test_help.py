"""What `--help` shows a newcomer."""

import re

import pytest

from regional.cli import COMMANDS


def test_no_summary_is_cut_off(afo, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = afo("--help").out.partition("Commands:\n")[2].splitlines()
    assert [line.split()[0] for line in summaries] == list(COMMANDS)
    assert [line for line in summaries if line.endswith("...")] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_no_python_types(afo, command):
    shown = afo(command, "--help")
    assert shown.code == 0
    assert re.findall(r"[<{].*[>}]|\bNone\b|INTEGER", shown.out) == []


@pytest.mark.parametrize(
    "usage", ["run [SETTINGS.toml]", "compare BASE_DIR [OTHER_DIR...]", "census PATH...", "models [NAME]"]
)
def test_usage(afo, usage):
    assert afo(usage.split()[0], "--help").out.startswith(f"Usage: afo {usage} [OPTIONS]\n")


def test_a_missing_choice_lists_the_choices_in_one_line(afo):
    assert afo("fetch").err.endswith("census, weather, counties\n")
