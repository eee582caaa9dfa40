"""The settings with which SMOKE's Smkinven and Temporal read an FF10 file, as scripts for csh.

They reach the folder through $AFODIR, so no path of a user's is written and the folder may move. They use
nothing of csh but `setenv`, so sh can read them too.

FILL_ANNUAL and SMK_AVEDAY_YN are known from runs of SMOKE 5.1 and 5.2.1, OUTPUT_LOCAL_TIME from 5.2.1,
SMKINVEN_FORMULA from its manual, and the rest from its source. Month 0 is refused for days: with it and the
default time shift Smkinven aborted under RAW_DUP_CHECK Y, and the development branch of January 2026 ignores
29 February. Our files hold no duplicates, so RAW_DUP_CHECK is left alone.
"""

from pathlib import Path

from regional.exports.selection import Selection

DAILY = "ff10-daily"
NEEDS = {
    "ff10": "Without their FILL_ANNUAL Y it can emit nothing and report no error. Keep SMK_AVEDAY_YN at N.",
    DAILY: "Without OUTPUT_LOCAL_TIME Y, in Smkinven alone, the days come hours late and some lose mass. "
    "Never set SMK_AVEDAY_YN Y. Export --format ff10 for the same days into the same folder too.",
}
NO_AVERAGE_DAY = [
    "# Keep this N in every program. With Y, daily values come out about 365 times too large.",
    "setenv SMK_AVEDAY_YN N",
]


def write_settings(selection: Selection, folder: Path, kind: str, year: range) -> None:
    """Write both programs' scripts for one year's file of the format `kind`."""
    first, last = selection.first_and_last_day(year)
    about = selection.header(f"These settings serve {first} to {last}. Simulate no other days.")
    for program, lines in (("smkinven", _smkinven(selection, kind, year)), ("temporal", _temporal(kind))):
        text = "\n".join([*(f"# {line}" for line in about), "", *lines, ""])
        path = folder / f"{program}_{selection.file_stem(kind, year)}.csh"
        path.write_text(text, "ascii", newline="\n")


def advice(kind: str) -> str:
    return (
        f"SMOKE needs the settings written beside the inventory: source smkinven_{kind}_*.csh before "
        f"Smkinven, and temporal_{kind}_*.csh before Temporal. {NEEDS[kind]}"
    )


def _smkinven(selection: Selection, kind: str, year: range) -> list[str]:
    first, last = selection.first_and_last_day(year)
    if selection.step_name == "annual":
        low = high = 0
        month = ["# The run has no months, so SMOKE's own profiles give them.", "setenv SMKINVEN_MONTH 0"]
    else:
        low, high = first.month, last.month
        month = [f"# Set SMKINVEN_MONTH too, from {low} to {high}, and run both programs for each month."]
    annual, annual_list = _listed(selection.file_stem("ff10", year))
    lines = [
        "# Source this before Smkinven, with AFODIR set to the full path of this file's folder.",
        *month,
        "",
        "# If a line below fails, Smkinven must stop, and not read another inventory.",
        "setenv ARINV unset",
        "setenv SMK_SOURCE A",
        f"setenv BASE_YEAR {first.year}",
        "setenv IMPORT_AVEINV_YN Y",
        "# Without this, choosing a month empties the annual value, and Temporal emits nothing.",
        "setenv FILL_ANNUAL Y",
        *NO_AVERAGE_DAY,
        'setenv SMKINVEN_FORMULA "PMC=PM10-PM2_5"',
        "# H2S is 7783064. To keep it, your INVTABLE must list it with Keep set to Y.",
        *_time_resolution(kind),
    ]
    if kind == DAILY:
        daily, daily_list = _listed(selection.file_stem(kind, year))
        lines += [
            "# The days are UTC days already, so Smkinven must not shift them. Temporal needs N again.",
            "setenv OUTPUT_LOCAL_TIME Y",
            "# The sources come from the file of --format ff10, which must be in this folder too.",
            "setenv FF10_AVEDAY_ANNINV_YN N",
            daily,
            f"setenv ARDAY {daily_list}",
        ]
    return [
        *lines,
        annual,
        f'test "$SMKINVEN_MONTH" -ge {low} -a "$SMKINVEN_MONTH" -le {high} && setenv ARINV {annual_list} '
        f'|| echo "ERROR: SMKINVEN_MONTH must be from {low} to {high}."',
    ]


def _listed(stem: str) -> tuple[str, str]:
    """Return a command that writes a list file, and that file. SMOKE expands no variable inside a list."""
    path = f'"$AFODIR/{stem}.$SMKINVEN_MONTH.lst"'  # months may run side by side
    return f"printf '#LIST\\n%s\\n' \"$AFODIR/{stem}.csv\" | tee {path}", path


def _temporal(kind: str) -> list[str]:
    return [
        "# Source this after Smkinven and before Temporal, for days of the month that Smkinven read.",
        "setenv SMK_SOURCE A",
        "# With Y, as Smkinven may have left it, Temporal shifts the hours.",
        "setenv OUTPUT_LOCAL_TIME N",
        *NO_AVERAGE_DAY,
        *_time_resolution(kind),
    ]


def _time_resolution(kind: str) -> list[str]:
    if kind != DAILY:
        return ["setenv HOUR_SPECIFIC_YN N", "setenv DAY_SPECIFIC_YN N"]
    return [
        "setenv HOUR_SPECIFIC_YN N",
        "# The days pass from Smkinven to Temporal in a file that you name as ADAY.",
        "setenv DAY_SPECIFIC_YN Y",
        "setenv OUTZONE 0",
    ]
