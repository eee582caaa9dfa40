"""`afo fit`."""

from pathlib import Path
from typing import Annotated

import typer

from regional.cli import terminal
from regional.cli.terminal import flag

MOST_SHOWN = 8
TABLE = "To write a table for a run's --models, give the first four of these"


def command(
    measurements: Annotated[
        Path, typer.Argument(metavar="MEASUREMENTS", help="A table of unit, date, emission and predictors.")
    ],
    out: terminal.Out,
    predictors: Annotated[
        list[str] | None, flag("A,B", "Columns to try as one model. Repeatable. Default: all subsets.")
    ] = None,
    offset: Annotated[
        float | None,
        flag("C", "Added before the log. Default: 0, or enough to make every emission positive."),
    ] = None,
    source: Annotated[str, flag("TEXT", "Where the data are from, for the page and table.")] = "",
    structure: Annotated[
        str | None, flag("NAME", "The kind of barn or lagoon, such as dairy_scrape_barn.", TABLE)
    ] = None,
    pollutant: Annotated[str | None, flag("NAME", "nh3, h2s, pm25, pm10, tsp or voc.", TABLE)] = None,
    mass_unit: Annotated[
        str | None, flag("UNIT", "The unit of a day's emission: kg, g or mg.", TABLE)
    ] = None,
    per: Annotated[
        str | None,
        flag("WHAT", "Emission is per structure, head, thousand_head, m2 or m2_thousand_head.", TABLE),
    ] = None,
    wind_height: Annotated[
        float | None, flag("M", "The height of the measured wind, in metres.", TABLE)
    ] = None,
    archetypes: Annotated[
        Path | None, flag("FILE", "Your archetypes, to check the table with.", TABLE)
    ] = None,
) -> None:
    """Fit a daily model to your own measurements.

    The method is the one by which EPA fitted its drafts. The model is ln(emission + C) = intercept + the sum
    of coefficient * predictor.
    """
    from regional.fitting.fit import fit
    from regional.fitting.page import TERM_HEADER, standing, term_rows

    result = fit(
        measurements,
        [each.split(",") for each in predictors or ()],
        out=out,
        offset=offset,
        structure=structure,
        pollutant=pollutant,
        mass_unit=mass_unit,
        per=per,
        wind_height_m=wind_height,
        archetypes=archetypes,
        source=source,
    )
    terminal.warn(result.warnings)
    candidates = result.candidates
    chosen = candidates[candidates["chosen"]].iloc[0]
    terminal.say(
        f"ln(emission + {chosen['offset']:g}) on {chosen['rows']:,} rows: rho {chosen['rho']:.5g}, "
        f"sigma {chosen['sigma']:.6g}, smearing {chosen['smearing']:.4g}, NME {chosen['nme_pct']:.1f} %, "
        f"NMB {chosen['nmb_pct']:z.1f} %."
    )
    terminal.show_table(
        "The chosen model", TERM_HEADER, term_rows(result.coefficients.query("left_out == ''"))
    )
    rows = (
        [each["predictors"], standing(each), f"{each['aicc']:,.1f}".replace("nan", "")]
        for each in candidates[:MOST_SHOWN].to_dict("records")
    )
    first = f", the first {MOST_SHOWN} of {len(candidates):,}" * (len(candidates) > MOST_SHOWN)
    terminal.show_table(f"Candidates{first}", ["Predictors", "Rank", "AICc"], rows, left=2)
    terminal.say(f"\nWrote {out}. Open {out / 'report.html'}")
    if result.models is not None:
        terminal.say(f"To use the model, give a run or a farm --models {out / 'models.csv'}")
