"""A comparison's report.html and maps."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from regional.comparison.difference import Comparison, Difference
from regional.comparison.split import PARTS
from regional.report import accounts
from regional.report.canvas import Canvas, packed
from regional.report.pages import PageTable
from regional.report.wording import (
    POLLUTANT_NAMES,
    POLLUTANT_TITLES,
    percent,
    period_of,
    spelled,
    states_of,
    tonnes,
    tonnes_between,
)
from regional.vocabulary import ILLUSTRATION, POLLUTANTS

PART_NAMES = ("Head", "Mix", "Weather", "Controls")
# The county map holds as many runs as fit in this many values, so that the page stays under 10 MB.
MOST_MAPPED_VALUES = 650_000


def write_page(folder: Path, comparison: Comparison, canvas: Canvas, change_kg: np.ndarray) -> None:
    """Write report.html, and the maps of `change_kg`, which is (pollutants, others, rows, columns)."""
    differences, animals, base = comparison.differences, comparison.animals, comparison.base_record
    mapped = differences[: max(1, MOST_MAPPED_VALUES // differences[0].change_kg.size)]
    data = {
        "animals": [spelled(animal) for animal in animals],
        "base": packed(differences[0].base_kg),
        "inside": packed(comparison.counties["share_inside"].to_numpy()),
        "parts": PART_NAMES,
        "runs": [
            {"label": each.label, "change": packed(each.change_kg), "sources": _sources(each, animals)}
            for each in mapped
        ],
    }
    described = [(comparison.base_label, base), *((each.label, each.record) for each in differences)]
    canvas.write_page(
        "comparison.html",
        folder,
        data,
        _draw_maps(folder, comparison, canvas, change_kg)[: len(mapped) * len(POLLUTANTS)],
        illustration=comparison.illustration,
        scope=base.scope,
        animals=animals,
        base_label=comparison.base_label,
        states=states_of(base),
        warnings=comparison.warnings,
        changes=[
            (
                each.label,
                _changes(each),
                stage_table(each),
                accounts.measures(each.record),
                comparison.own_warnings(each),
            )
            for each in differences
        ],
        has_intervals=any(each.intervals is not None for each in differences),
        runs=[
            (label, [period_of(run), *accounts.basis(run)], accounts.rules(run.scenario), run.warnings)
            for label, run in described
        ],
    )


def _draw_maps(folder: Path, comparison: Comparison, canvas: Canvas, change_kg: np.ndarray) -> list[str]:
    (folder / "maps").mkdir()
    names, base = [], comparison.base_record
    for number, each in enumerate(comparison.differences):
        plain = re.sub(r"[^A-Za-z0-9]+", "-", each.label)[:40].strip("-") or "run"
        when = " less ".join(dict.fromkeys(map(period_of, (each.record, base))))
        which = f"“{each.label}” less “{comparison.base_label}”"
        for pollutant, values in zip(POLLUTANTS, change_kg[:, number], strict=True):
            names.append(f"maps/{number + 1}_{plain}_{pollutant}.png")
            canvas.maps.draw(
                values,
                folder / names[-1],
                pollutant=pollutant,
                title=f"{POLLUTANT_TITLES[pollutant]} from {base.scope.subject}: change",
                subtitle=" · ".join(filter(None, [when, states_of(base), which])),
                diverging=True,
                stamp=ILLUSTRATION if comparison.illustration else "",
            )
    return names


def _sources(difference: Difference, animals: Sequence[str]) -> list[dict[str, Any]]:
    return [
        {
            "pollutant": POLLUTANTS.index(row["pollutant"]),
            "animal": animals.index(row["animal"]),
            "source": spelled(row["source"]),
            "base": row["base_kg"],
            "change": row["change_kg"],
            "parts": [row[part] for part in PARTS],
        }
        for row in difference.by("animal", "source").to_dict("records")
    ]


def stage_table(difference: Difference) -> PageTable:
    rows = [
        [
            row["stage"].capitalize(),
            tonnes(row["change_kg"], signed=True),
            percent(row["change_kg"], row["base_kg"], signed=True),
            tonnes(row["base_kg"]),
            tonnes(row["other_kg"]),
        ]
        for row in difference.by("stage").query("pollutant == 'nh3'").to_dict("records")
    ]
    return PageTable(["Stage", "Change", "Of base", "Base", "This run"], rows)


def _changes(difference: Difference) -> PageTable:
    sure = difference.intervals is not None
    rows = [
        [
            POLLUTANT_NAMES[row["pollutant"]],
            tonnes(row["change_kg"], signed=True),
            percent(row["change_kg"], row["base_kg"], signed=True),
            *([tonnes_between(row["change_low_kg"], row["change_high_kg"], signed=True)] if sure else []),
            *(tonnes(row[part], signed=True) for part in PARTS),
            tonnes(row["base_kg"]),
            tonnes(row["other_kg"]),
        ]
        for row in difference.with_interval().to_dict("records")
    ]
    parts = [f"Due to {name.lower()}" for name in PART_NAMES]
    return PageTable(
        ["Pollutant", "Change", "Of base", *["95 % interval"] * sure, *parts, "Base", "This run"], rows
    )
