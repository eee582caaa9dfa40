"""The text that `afo models` adds for the whole scope: pathways, losses, manures, the flow and ALFAM2."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from textwrap import wrap

import pandas as pd

from regional.data import read_rows
from regional.models import Catalogue
from regional.models.describe import Block, blocks
from regional.models.structure import VOC_PER_NH3
from regional.nitrogen import alfam2
from regional.nitrogen.calendar import MONTHS, STORED
from regional.nitrogen.flow import NH3_PER_N
from regional.nitrogen.losses import PER_DEGREE, REFERENCE_C, ByTemperature
from regional.nitrogen.tables import FlowSource, NitrogenTables, load_nitrogen
from regional.vocabulary import METHODS

ONLY = "only with --scope all"
FLOW = ("from excretion to the soil", "flow")
ALFAM2 = ("NH3 from liquid manure", "alfam2")
CALENDAR = ("when stored manure is spread", "calendar")
# A county that no row names, and so takes those for the nation.
ANYWHERE = pd.DataFrame({"fips": [""], "state": [""]})

EQUATIONS = f"""\
Amounts are kg of N for one head in a year, and NH3 = {NH3_PER_N:.4f} x N. TAN is total ammoniacal nitrogen.
T0        = TAN share x excreted
housing   = the housing's NH3 models + T0 x mean(f(housing loss))
T1        = max(T0 - housing, 0) + mineralised x (excreted - T0)
grazing   = T1 x mean(f(grazing loss))
storage   = the stores' NH3 models + T1 x mean(f(storage loss))
other     = min(other gases x T1, max(T1 - storage, 0))      as N2, N2O and NO
T2        = max(T1 - storage, 0) - other
spreading = T2 x sum over days and methods of calendar(day) x share(method) x loss(method, day)
soil      = excreted - housing - grazing - storage - other - spreading
f(x)      = min(1, x * {PER_DEGREE} ^ (T - {REFERENCE_C:g})), and each mean is over the year's days
A structure's model is never cut to fit. What it emits beyond the TAN comes from the organic N."""

POOLS = f"""\
The share of liquid manure's TAN that a field loses in {alfam2.HOURS:g} hours, from a fast and a slow pool:
F(0) = f0, S(0) = 1 - f0;  dF/dt = -(r1 + r2) F;  dS/dt = r2 F - (r3 + r5) S
loss = integral of r1 F + r3 S
At incorporation F keeps the share f4, and the rest moves to S.
f0, f4 = 1 / (1 + exp(-p)) and r1, r2, r3, r5 = 10 ^ p an hour, where p is:"""
PREDICTORS = f"""\
air.temp is T and wind.sqrt is the root of W, both held for those hours. man.ph is {alfam2.PH}, and there is \
no rain. man.dm is dry matter in %. The others are 1 where they apply, and else 0: man.source.pig, the \
methods bc (broadcast), ts (trailing shoe), os (open slot) and cs (closed slot, for injection), and \
incorp from the hour of incorporation."""


@dataclass(frozen=True)
class Basis:
    """What some of the built-in figures rest on, and the setting whose table replaces them."""

    figures: str
    setting: str
    standing: str
    source: str


BASES = (
    Basis(
        "Excretion",
        "excretion",
        "second_hand",
        "EPA's greenhouse gas inventory by state for cows, the IPCC for goats and horses, and Minnesota's "
        "rates everywhere for the rest. That of other cattle is assumed.",
    ),
    Basis("Ammoniacal share", "excretion", "borrowed_factor", "Europe's EMEP/EEA Guidebook."),
    Basis(
        "Shares lost",
        "pathways",
        "borrowed_factor",
        "Canada's farm model Holos for cattle and for mineralisation, and the Guidebook for other animals "
        "and other gases. Holos's rise with temperature is assumed to hold for all of them.",
    ),
    Basis(
        "Losses in the field",
        "spreading",
        "borrowed_factor",
        "ALFAM2 for liquid manure, whose trials are nearly all European, and a Danish review for solid.",
    ),
    Basis(
        "Spreading methods",
        "spreading",
        "assumed",
        "No survey lies behind their shares or the manures' dry matter.",
    ),
    Basis(
        "Spreading calendar",
        "calendar",
        "borrowed_factor",
        "That of the National Emissions Inventory's farm model, the same for the whole nation.",
    ),
    Basis(
        "Farm mix",
        "mix",
        "partly assumed",
        "The manure systems of dairy cows and heifers come from EPA's greenhouse gas inventories, and all "
        "else is assumed.",
    ),
)


def whole_scope_blocks(whole: Catalogue, before: Sequence[Block], *, in_full: bool) -> list[Block]:
    """Return what the whole scope adds to the default scope's blocks. Each says that it is for this scope."""
    tables = load_nitrogen(whole, ANYWHERE)
    added = [
        replace(block, lines=[f"{block.lines[0]}, {ONLY}", *block.lines[1:]])
        for block in blocks(whole, in_full=in_full)
        if block not in before
    ]
    sources = {each.source: [s for s in tables.sources if s.source == each.source] for each in tables.sources}
    return [
        *added,
        *(_pathway(tables, name) for name in whole.archetypes),
        *(_source(tables, name, uses) for name, uses in sources.items()),
        *(_manure(tables, name) for name in tables.manures),
        _block(CALENDAR, _calendar(tables)),
        _block(ALFAM2, _alfam2()),
        _block(FLOW, _flow()),
    ]


def _block(
    key: tuple[str, str], lines: Iterable[str], *, animal: str = "", needs: Iterable[tuple[str, str]] = ()
) -> Block:
    wrapped = (part for line in lines for part in wrap(f"  {line}", 110, subsequent_indent=" " * 8))
    return Block(key, [f"{key[1]} ({key[0]}), {ONLY}", *wrapped], (animal,) if animal else (), tuple(needs))


def _cited(standing: str, citation: str) -> str:
    return f"    standing: {standing}; source: {citation or 'not given'}"


def _pathway(tables: NitrogenTables, name: str) -> Block:
    animal, pathway = tables.catalogue.archetypes[name].animal, tables.pathways.get(name)
    if pathway is None or not pathway.citation:
        lines = ["None is built in, so it emits from its own structures alone. Give one with --pathways."]
        return _block(("its pathway", name), lines, animal=animal)
    lines = list(_excretion(tables, animal))
    modelled = [
        (tables.catalogue.stage_of(kind), kind)
        for kind in tables.catalogue.archetypes[name].sources
        if "nh3" in tables.catalogue.models.get(kind, {})
    ]
    lines += [f"{stage}: {kind}, by its own NH3 model" for stage, kind in modelled]
    lines += [
        f"{stage}: {source} loses f({loss:g}) of the TAN" for stage, source, loss in pathway.shares_lost()
    ]
    lines += [
        f"mineralised: {pathway.mineralised:g} of the organic N",
        f"other gases: {pathway.other_gases:g} of the TAN that is left after housing",
        _cited("borrowed_factor", pathway.citation),
    ]
    needs = [FLOW, *([("a loss in housing", pathway.housing_source)] if pathway.housing_source else [])]
    if pathway.manure:
        when = f"by the calendar `{STORED}`" if pathway.calendar == STORED else "evenly through the year"
        lines.append(f"spreading: the manure {pathway.manure}, {when}")
        needs += [("a manure", pathway.manure), *([CALENDAR] if pathway.calendar == STORED else [])]
    return _block(("its pathway", name), lines, animal=animal, needs=needs)


def _excretion(tables: NitrogenTables, animal: str) -> Iterator[str]:
    kg, tan_share = tables.excretion.by_county[animal][0]
    rows = (row for row in read_rows("nitrogen/excretion") if row["animal"] == animal)
    by_state = [float(row["nitrogen_kg_per_year"]) for row in rows if row["states"] != "*"]
    amount = (
        f"{min(by_state):g} to {max(by_state):g} by state, and elsewhere {kg:g}" if by_state else f"{kg:g}"
    )
    yield f"excreted = {amount}  [kg of N a head and year]; TAN share: {tan_share:g}"
    yield from (f"    source: {citation}" for citation in tables.excretion.citations[animal])


def _loss(model: ByTemperature | alfam2.Application) -> str:
    if isinstance(model, ByTemperature):
        return f"f({model.at_15_c:g}) of the TAN"
    settings = [model.method, "pig" if model.pig else "cattle", f"{model.dry_matter_pct:g} % dry matter"]
    if model.incorporation:
        settings.append(f"{model.incorporation} incorporation after {model.incorporation_hour:g} hours")
    return f"alfam2({', '.join(settings)})"


def _source(tables: NitrogenTables, name: str, uses: list[FlowSource]) -> Block:
    """One line for each loss that the source has, with the manures or archetypes that have it."""
    users: dict[tuple[str, str], list[str]] = {}
    for use in uses:
        pathway = tables.pathways[use.archetype]
        cited = tables.manures[pathway.manure].methods[use.method] if use.method else pathway
        own = users.setdefault((_loss(use.loss.model), _cited(use.standing, cited.citation)), [])
        own.append(pathway.manure if use.method else use.archetype)
    lines = []
    for (loss, citation), names in users.items():
        lines += [f"nh3 = {loss}, for {', '.join(dict.fromkeys(names))}", citation]
    if any("voc" in use.pollutants for use in uses):
        lines += [
            f"voc = {VOC_PER_NH3} x nh3 before controls",
            _cited("borrowed_factor", "EPA National Emissions Inventory"),
        ]
    return _block((f"a loss in {uses[0].stage}", name), lines, needs=_needs(use.loss.model for use in uses))


def _manure(tables: NitrogenTables, name: str) -> Block:
    manure, lines = tables.manures[name], []
    for method, each in manure.methods.items():
        lines.append(
            f"{method}: a share of {manure.shares[0, METHODS.index(method)]:g}, loses {_loss(each.model)}"
        )
    citations = dict.fromkeys(each.citation for each in manure.methods.values())
    lines += [_cited("borrowed_factor", citation) for citation in citations]
    return _block(("a manure", name), lines, needs=_needs(each.model for each in manure.methods.values()))


def _needs(models: Iterable[ByTemperature | alfam2.Application]) -> set[tuple[str, str]]:
    return {FLOW if isinstance(model, ByTemperature) else ALFAM2 for model in models}


def _calendar(tables: NitrogenTables) -> Iterator[str]:
    shares = tables.calendars.shares[tables.calendars.names.index(STORED), 0]
    months = (f"{month[:3].title()} {100 * share:.1f}" for month, share in zip(MONTHS, shares, strict=True))
    yield f"{STORED}, in % of the year: {', '.join(months)}"
    yield _cited("borrowed_factor", read_rows("nitrogen/calendar")[0]["source"])


def _alfam2() -> Iterator[str]:
    yield from POOLS.splitlines()
    for parameter, terms in alfam2.coefficients().items():
        parts = (
            f"{'-' if slope < 0 else '+'} {abs(slope):.6g}"
            + ("" if name == "int" else f" ({name} - {centre:.6g})" if centre else f" {name}")
            for name, (slope, centre) in terms.items()
        )
        yield f"  {parameter}: {' '.join(parts).removeprefix('+ ')}"
    yield PREDICTORS
    yield _cited("borrowed_factor", read_rows("nitrogen/alfam2")[0]["source"])


def _flow() -> Iterator[str]:
    yield from EQUATIONS.splitlines()
    yield from (f"    {each.figures} (--{each.setting}): {each.standing}. {each.source}" for each in BASES)
