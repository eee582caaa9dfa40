"""What the terminal says when a run ends."""

from pathlib import Path

from regional.cli.terminal import say, show_table, warn
from regional.output.inventory import Inventory, record_of
from regional.vocabulary import ILLUSTRATION, POLLUTANT_LABELS, POLLUTANTS

HEAD_LABELS = {
    "census": "census",
    "modelled": "modelled",
    "not_confined": "not confined",
    "outside_domain": "outside domain",
    "filled": "of census, filled",
}


def show_run(inventory: Inventory, out: Path) -> None:
    """Print the warnings, the totals, what was filled or left out, and where the files are."""
    record, *_ = everyone = [record_of(each) for each in (inventory, *inventory.scenarios.values())]
    warn(dict.fromkeys(warning for each in everyone for warning in each.warnings))

    period, totals = record.period, list(record.total_kg.values())
    census = f", {record.census_year} census" if record.census_year else ""
    show_table(
        f"Emissions in tonnes, {period.start} to {period.end}{census}",
        ["animal", *POLLUTANT_LABELS.values()],
        [
            *([animal, *(_tonnes(kg[p]) for p in POLLUTANTS)] for animal, kg in record.totals_kg.items()),
            ["all", *map(_tonnes, totals)],
        ],
    )
    if (intervals := inventory.uncertainty) is not None:
        whole = intervals.query("level == 'nation' and animal == 'all'")
        rows = [
            [POLLUTANT_LABELS[r.pollutant], _tonnes(r.low_kg), _tonnes(r.high_kg)] for r in whole.itertuples()
        ]
        show_table("95 % interval, tonnes", ["", "low", "high"], rows)
    if inventory.scenarios:
        rows = [[each.name, *map(_change, totals, each.total_kg.values())] for each in everyone[1:]]
        show_table("Change from the baseline", ["scenario", *POLLUTANT_LABELS.values()], rows)
    show_table(
        "Head",
        ["animal", *HEAD_LABELS.values()],
        [
            [animal, *(f"{getattr(head, key):,.0f}" for key in HEAD_LABELS)]
            for animal, head in record.head.items()
        ],
    )
    say()
    if record.illustration:
        say(ILLUSTRATION)
    say(f"{record.scope.stages.capitalize()} only. The report gives the scope and the assumptions.")
    report = out / inventory.folder.name if inventory.scenarios else out
    say(f"The files are in {out}. Start with {report / 'report.html'}")


def _tonnes(kg: float) -> str:
    return f"{kg / 1000:,.0f}" if kg >= 100_000 or kg == 0 else f"{kg / 1000:.3g}"


def _change(base: float, other: float) -> str:
    return f"{100 * (other / base - 1):+z.1f} %" if base else f"+{_tonnes(other)} t"
