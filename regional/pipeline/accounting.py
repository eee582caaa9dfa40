"""Account for every head of a case, and for all that its guards changed."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from census.wording import listed
from grids.allocation.surrogates import named_counties
from regional.engine.allocation import Allocation, Sites
from regional.engine.balance import Balance
from regional.engine.cases import Case
from regional.engine.formula import Places
from regional.engine.rates import RateSums
from regional.engine.totals import GuardTotals
from regional.engine.years import Stretch, part_year_warnings
from regional.herds.herd import Herd
from regional.models import Catalogue
from regional.models.conditions import MODEL_WIND_HEIGHT_M, wind_factor
from regional.output.record import (
    EmissionGuard,
    Guards,
    HeadCount,
    OrganicNitrogenGuard,
    Scaling,
    SizeGuard,
    WeatherGuard,
    WindHeightGuard,
)
from regional.pipeline.inputs import Inputs
from regional.pipeline.plan import Plan
from regional.vocabulary import NOT_CONFINED


def head(herd: Herd, allocation: Allocation, catalogue: Catalogue) -> dict[str, HeadCount]:
    """Head outside the domain is counted first, whether confined or not."""
    rows = herd.rows
    count, inside = rows["head"].to_numpy(), allocation.share_inside(rows["site"].to_numpy())
    free = (rows["archetype"] == NOT_CONFINED).to_numpy()
    parts = pd.DataFrame(
        {
            "census": count,
            "modelled": count * inside * ~free,
            "not_confined": count * inside * free,
            "outside_domain": count * (1 - inside),
            "filled": count * rows["filled"].to_numpy(),
        }
    )
    if catalogue.scope.follows_nitrogen:
        parts["derived"] = count * rows["derived"].to_numpy()
    sums = parts.groupby(rows["animal"], observed=True).sum().reindex(catalogue.animals, fill_value=0.0)
    return {animal: HeadCount(**each) for animal, each in sums.round(6).to_dict("index").items()}


def scaling(inputs: Inputs) -> Scaling | None:
    if inputs.settings.totals is None:
        return None
    return Scaling(year=inputs.census.totals_year, states=inputs.census.scaling.to_dict("records"))


def left_out(herd: Herd, allocation: Allocation) -> Iterator[str]:
    """Warn of head outside the domain."""
    rows = herd.rows
    animals, inside = rows["head"] > 0, allocation.share_inside(rows["site"].to_numpy())
    if (outside := rows[animals & (inside == 0)]).size:
        states = listed(sorted(outside["state"].unique()))
        yield (
            f"{outside['head'].sum():,.0f} head in {states} lie outside the grid, the weather or the county "
            "shapes. They are counted as outside the domain, and emit nothing here."
        )
    if (cut := rows[animals & (inside > 0) & (inside < 1)]).size:
        lost = (cut["head"] * (1 - inside[cut.index])).sum()
        yield (
            f"The domain covers only part of the counties {listed(sorted(cut['fips'].unique()), 6)}. "
            f"The {lost:,.0f} head beyond its edge are counted as outside the domain."
        )


def weather_doubts(plan: Plan, rate_sums: RateSums) -> Iterator[str]:
    """Warn of weather that was taken from other places or times. Refuse it if much was impossible."""
    moved, counties = plan.allocation.moved, plan.inputs.counties["fips"].to_numpy()
    at_points = (moved >= len(counties)) & (moved < len(counties) + len(plan.inputs.herd.points))
    fips = np.unique(counties[plan.sites.county[moved[~at_points]]]).tolist()
    places = [f"in part of {named_counties(fips)}"] if fips else []
    places += [f"at {at_points.sum():,} of the facilities"] if at_points.any() else []
    if places:
        yield f"The weather has no values {' and '.join(places)}, as on a coast. The nearest cell's are used."
    yield from rate_sums.impossible.warnings(
        len(plan.allocation.weather_cells) * len(plan.inputs.weather.days)
    )
    if rate_sums.filled:
        yield f"{rate_sums.filled:,} missing weather values were filled from neighbouring times."


def guards(
    inputs: Inputs, places: Places, allocation: Allocation, rate_sums: RateSums, balance: Balance | None
) -> Guards:
    """Count only where a model has places."""
    days, height_m = len(inputs.weather.days), inputs.weather.wind_height_m
    emitters = inputs.catalogue.emitters
    totals = GuardTotals.of(places, allocation, rate_sums)
    cells = totals.weather_cells()
    terms = places.terms.itertuples()
    size_held = np.array([not t.by_flow and t.pollutant in emitters[t.emitter].size_held for t in terms])

    def of_weather(name: str) -> WeatherGuard:
        return WeatherGuard(changed=rate_sums.held[name], of=len(allocation.weather_cells) * days)

    def of_emissions(name: str) -> EmissionGuard:
        changed, added_kg = totals.changes(name)
        return EmissionGuard(changed=changed, of=int(cells.sum()) * days, added_kg=added_kg)

    factor = wind_factor(height_m, inputs.settings.wind_exponent)
    return Guards(
        size=SizeGuard(changed=int((size_held & (cells > 0)).sum())),
        temperature=of_weather("temperature"),
        humidity=of_weather("humidity"),
        wind=of_weather("wind"),
        wind_height=WindHeightGuard(from_m=height_m, to_m=MODEL_WIND_HEIGHT_M, factor=factor),
        negative=of_emissions("negative"),
        pm_order=of_emissions("pm_order"),
        organic_nitrogen=_organic_nitrogen(balance.herds) if balance else None,
    )


def _organic_nitrogen(herds: pd.DataFrame) -> OrganicNitrogenGuard:
    return OrganicNitrogenGuard(
        changed=int((herds["beyond_tan"] > 0).sum()),
        of=len(herds),
        paid_kg=herds["beyond_tan"].sum(),
        soil_below_zero=int((herds["soil"] < 0).sum()),
        soil_below_zero_kg=abs(herds["soil"].clip(upper=0).sum()),
    )


def nitrogen_doubts(
    case: Case, sites: Sites, stretches: Sequence[Stretch], balance: Balance
) -> Iterator[str]:
    """Warn of what part of a year or of a county does to the flow, and of nitrogen that was never there."""
    yield from part_year_warnings(stretches)
    controls = case.scenario.control if case.scenario else ()
    if any("nh3" in each.pollutants for each in controls) and not all(each.is_year for each in stretches):
        yield (
            "Over part of a year, a control's net cut is not its whole effect. The months of spreading lose "
            "what it kept all year, so their NH3 can even rise. Judge it over a calendar year."
        )
    rows = case.herd.rows[case.herd.rows["site"] >= 0]
    site, county = rows["site"].to_numpy(), sites.county[rows["site"]]
    if len(cut := rows[(sites.inside[site] == 1) & (sites.inside[county] < 1)]):
        yield (
            f"The facilities in {listed(sorted(cut['fips'].unique()), 6)} have all their spreading and "
            "grazing on the part of the county that is inside the domain, which makes it too dense there."
        )
    if len(short := balance.herds[balance.herds["soil"] < 0]):
        yield (
            f"The models of {listed(short['archetype'].unique(), 6)} emit more nitrogen than the animals "
            f"excrete, at {short['site'].nunique():,} of the counties and facilities. Their emissions are "
            f"kept, so {-short['soil'].sum():,.0f} kg are missing from `soil` in nitrogen.csv, which may be "
            "below zero there. Check the excretion rates and any models of your own."
        )
