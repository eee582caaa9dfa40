"""Lay out a case's sums over the period as the datasets and tables of its folder."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from regional.engine.allocation import sum_by
from regional.engine.balance import Balance
from regional.engine.formula import Masses, with_pm_in_order
from regional.engine.totals import CountyTotals
from regional.output.layouts import kg_per_cell, labels, time_axis
from regional.output.series import StepSums, TimeSeries
from regional.vocabulary import POLLUTANT_LABELS, POLLUTANTS, STAGES


def totals_dataset(series: TimeSeries, case: int, by_cell: Masses) -> xr.Dataset:
    """totals.nc, from kg on (animals, cells in use, 1)."""
    grid = series.grid
    kg = np.zeros((len(POLLUTANTS), len(series.animals), grid.size), np.float32)
    kg[:, :, series.cells] = [by_cell[name][:, :, 0] for name in POLLUTANTS]
    gridded = kg.reshape(*kg.shape[:2], *grid.shape)
    dataset = kg_per_cell(grid, "animal", series.animals, gridded, "emitted in the cell over the period")
    return dataset.assign_attrs(series.attributes[case])


def factors_dataset(series: TimeSeries, case: int, totals: CountyTotals, by_step: StepSums) -> xr.Dataset:
    """factors.nc: what a comparison needs to say why two runs differ, and the whole domain's kg by step."""
    variables = {
        "head": (("county", "animal"), totals.head, "head inside the domain", "1"),
        "places": (("county", "term"), totals.places, "animal places", "1"),
        "rate": (
            ("county", "term"),
            totals.rate,
            "emission per place over the period, before controls",
            "kg",
        ),
        "kg": (("county", "term"), totals.kg, "emission", "kg"),
    }
    names = {"key": "key", "term_animal": "animal"} | {n: n for n in ("source", "pollutant", "standing")}
    factors = xr.Dataset(
        {
            name: (dimensions, values, {"long_name": long_name, "units": units})
            for name, (dimensions, values, long_name, units) in variables.items()
        },
        {
            "county": labels("county", series.fips, "county FIPS code"),
            "animal": labels("animal", series.animals, "animal"),
            **{name: labels("term", totals.terms[column], column) for name, column in names.items()},
        },
    )
    sums = {
        f"{pollutant}_by_step": (("time", "animal"), kg, {"long_name": f"{label} emitted", "units": "kg"})
        for (pollutant, label), kg in zip(POLLUTANT_LABELS.items(), by_step.by_animal, strict=True)
    }
    if by_step.nh3_by_stage.size:
        stages = {
            "stage": labels("stage", STAGES, "stage"),
            "term_stage": labels("term", totals.terms["stage"], "stage"),
        }
        factors = factors.assign_coords(stages)
        sums["nh3_by_stage"] = (("time", "stage"), by_step.nh3_by_stage, sums["nh3_by_step"][2])
    return (
        factors.assign(time_axis(series.county_steps).variables)
        .assign(sums)
        .assign_attrs(series.attributes[case])
    )


def sources_table(fips: Sequence[str], totals: CountyTotals) -> pd.DataFrame:
    """counties.csv: fips, animal, source, pollutant, kg. A source with no places has no row."""
    groups = totals.terms.groupby(["animal", "source", "pollutant"], sort=False)
    names, group = groups.size().index.to_frame(index=False), groups.ngroup().to_numpy()
    kg, places = (sum_by(group, len(names), values.T).T for values in (totals.kg, totals.places))
    county, source = np.nonzero(places)
    table = names.astype("category").iloc[source].reset_index(drop=True)
    table.insert(0, "fips", pd.Categorical.from_codes(county, fips))
    return table.assign(kg=kg[county, source])


def nitrogen_table(fips: Sequence[str], balance: Balance) -> pd.DataFrame:
    """nitrogen.csv: fips, animal, excreted and NITROGEN_FATES, in kg of N."""
    table = balance.table.astype({"animal": str}).rename(columns={"county": "fips"})
    return table.assign(fips=np.asarray(fips)[table["fips"]])


def county_table(counties: gpd.GeoDataFrame, totals: CountyTotals) -> gpd.GeoDataFrame:
    """counties.gpkg, from the fips, name, state, share_inside and shape of the counties in the domain."""
    kg = {
        animal: with_pm_in_order({pollutant: totals.kg_of(animal, pollutant) for pollutant in POLLUTANTS})
        for animal in totals.animals
    }
    columns = {
        **{f"{name}_kg": sum(each[name] for each in kg.values()) for name in POLLUTANTS},
        **{f"{animal}_{name}_kg": each[name] for animal, each in kg.items() for name in POLLUTANTS},
        **{f"{animal}_head": head for animal, head in zip(totals.animals, totals.head.T, strict=True)},
        "share_inside": counties["share_inside"],
    }
    table = pd.concat([counties[["fips", "name", "state"]], pd.DataFrame(columns)], axis=1)
    return gpd.GeoDataFrame(table, geometry=counties.geometry)
