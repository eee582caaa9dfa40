"""`regional.run`, with a keyword for each key of `Settings`. Its docstring is the reference for the keys."""

# So that help() shows the short names of the types below.
from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Never, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from regional.output.inventory import Inventory
from regional.pipeline.run import run_settings
from regional.settings import Settings, load_settings

AnyPath: TypeAlias = str | os.PathLike[str]
Integer: TypeAlias = int | np.integer
PathOrTable: TypeAlias = AnyPath | pd.DataFrame


def run(
    settings: AnyPath | None = None,
    /,
    *,
    census: PathOrTable | Iterable[PathOrTable] | None = None,
    weather: AnyPath | xr.Dataset | Iterable[AnyPath | xr.Dataset] | None = None,
    year: Integer | None = None,
    out: AnyPath | None = None,
    scope: str | None = None,
    states: str | Integer | Iterable[str | Integer] | None = None,
    start: str | date | np.datetime64 | None = None,
    end: str | date | np.datetime64 | None = None,
    grid: AnyPath | float | xr.Dataset | xr.DataArray | None = None,
    step: str | None = None,
    county_step: str | None = None,
    by_animal: bool | None = None,
    by_stage: bool | None = None,
    census_year: Integer | None = None,
    totals: PathOrTable | None = None,
    totals_year: Integer | None = None,
    counties: AnyPath | gpd.GeoDataFrame | None = None,
    facilities: PathOrTable | None = None,
    surrogate: AnyPath | xr.DataArray | None = None,
    mix: PathOrTable | None = None,
    models: PathOrTable | None = None,
    archetypes: PathOrTable | None = None,
    excretion: PathOrTable | None = None,
    pathways: PathOrTable | None = None,
    spreading: PathOrTable | None = None,
    calendar: PathOrTable | None = None,
    scenario: AnyPath | dict[str, Any] | Iterable[AnyPath | dict[str, Any]] | None = None,
    uncertainty: Integer | None = None,
    scheduler: str | None = None,
    earlier_census: PathOrTable | Iterable[PathOrTable] | None = None,
    weather_source: str | None = None,
    weather_variables: Mapping[str, str] | None = None,
    wind_height_m: float | None = None,
    wind_exponent: float | None = None,
    lagoon_model: str | None = None,
    facility_columns: Mapping[str, str] | None = None,
    facility_animals: Mapping[str, str] | None = None,
    facility_head: str | None = None,
    surrogate_classes: Integer | Iterable[Integer] | None = None,
    spreading_classes: Integer | Iterable[Integer] | None = None,
    grazing_classes: Integer | Iterable[Integer] | None = None,
    surrogate_code: Integer | None = None,
    surrogate_is_weights: bool | None = None,
    spreads: Mapping[str, float] | None = None,
    **unknown: Never,
) -> Inventory:
    """Compile an inventory from a census and gridded weather, as ``afo run`` does.

    Each keyword is also a key of a settings file, where a dict is written as a TOML table. Those under
    Parameters are flags of ``afo run`` too, with hyphens for underscores. Those under Other Parameters have
    no flag. A keyword that is None counts as not given, so the settings file or the default decides.

    Parameters
    ----------
    settings : path, optional
        A settings file in TOML, given by position. Keywords replace its keys. Paths in the file start at the
        file's own folder.
    census : path or pandas.DataFrame, or a list of them
        The counts of animals by county. A path is a file, a folder or a glob. The default is to download
        the census of ``census_year``, or else the one nearest to ``year``.
    weather : path or xarray.Dataset, or a list of them
        Gridded temperature, humidity and wind. A path is a file, a folder or a glob. The default is to
        download the weather of ``year``.
    year : int
        The calendar year to run. It is needed only to download, to take one year from longer weather, or to
        take the nearest of several censuses. ``afo run --help`` gives the size of the download.
    out : path
        The folder to write, which ``afo run`` requires. Without it, the files are temporary and last as long
        as the inventory does. ``Inventory.write`` keeps them.
    scope : {"structures", "all"}
        The default, ``"structures"``, covers the housing and manure storage of milk cows, swine, layers and
        broilers. ``"all"`` covers all livestock, and follows their nitrogen from excretion to the soil.
    states : str or list of str
        The states to run, as postal codes or names. ``"CONUS"`` stands for the contiguous states. The
        default is all states.
    start, end : date or str
        The first and last day, as YYYY-MM-DD. Both are included, and days are UTC. The default is all of
        ``year``, or else the weather's whole period.
    grid : str, float, path, xarray.Dataset or xarray.DataArray
        The output grid: ``"12US1"``, ``"12US2"``, ``"36US3"``, a spacing in degrees,
        ``"GRIDDESC_FILE:NAME"``, or a raster, NetCDF file or xarray object whose grid to match. The default
        is the weather's grid.
    step : {"daily", "monthly", "annual"}
        The time step of the output. The default is ``"daily"``. The models always run day by day.
    county_step : {"daily", "monthly", "annual"}
        The time step of ``counties.nc``, and so of the FF10 exports and the report's seasonal chart. It may
        be longer or shorter than ``step``, which is its default.
    by_animal : bool
        Whether to add a variable ``<animal>_<pollutant>`` to ``emissions.nc`` for each animal and pollutant.
        The default is false.
    by_stage : bool
        Whether to add a variable ``nh3_<stage>`` to ``emissions.nc`` for ``housing`` and ``storage``, and in
        the scope ``"all"`` for ``spreading`` and ``grazing`` too. The default is false.
    census_year : int
        The census to take from files that hold several, or to download. The default is the one nearest to
        ``year``.
    totals : path or pandas.DataFrame
        State totals of head, to which each state's counties are scaled. The default is no scaling.
    totals_year : int
        The year to take from ``totals``, if it holds several. The default is the period's first year.
    counties : path or geopandas.GeoDataFrame
        County shapes, in any vector format. The default is the Census Bureau's shapes of 2016.
    facilities : path or pandas.DataFrame
        A list of farms with their locations, at which a county's animals are placed. It may be a
        GeoDataFrame.
    surrogate : path or xarray.DataArray
        A raster or a SMOKE surrogate, which places the animals within each county that ``facilities`` does
        not. The default is to spread them evenly over the county's area.
    mix : path or pandas.DataFrame
        The share of the animals on each archetype, or kind of farm, by state or county. It replaces those
        parts of the built-in, assumed mix that it covers.
    models : path or pandas.DataFrame
        Emission models that add to the built-in ones, or replace them.
    archetypes : path or pandas.DataFrame
        Archetypes that add to the built-in ones, or replace them.
    excretion : path or pandas.DataFrame
        Your own figures for the nitrogen that an animal excretes. This table and the next three replace
        built-in rows, and need the scope ``"all"``.
    pathways : path or pandas.DataFrame
        Your own figures for each archetype's losses of nitrogen, and its kind of manure.
    spreading : path or pandas.DataFrame
        Your own shares of the methods by which manure is spread.
    calendar : path or pandas.DataFrame
        Your own shares of the months in which manure is spread.
    scenario : path or dict, or a list of them
        Scenario files, or dicts with the same keys, to run beside the baseline. The default is none.
    uncertainty : int
        The number of random draws for 95 % intervals, from 20 to 20,000. The default is no intervals.
    scheduler : str
        The address of a Dask cluster's scheduler, or ``"local"`` to start one on this machine. The default
        is to compute in this process.

    Returns
    -------
    Inventory
        The result. Warnings about it are in its ``record["warnings"]``.

    Other Parameters
    ----------------
    earlier_census : path or pandas.DataFrame, or a list of them
        An earlier census, which improves the estimates of counts that the census withholds.
    weather_source : {"narr", "gridmet", "era5"}
        The weather that ``year`` downloads. The default is ``"narr"``.
    weather_variables : dict
        The names of the variables in a weather file that is not recognised, such as
        ``{"temperature": "warmth"}``.
    wind_height_m : float
        The height of the weather's wind, in metres. The default is what the file states, or else 10.
    wind_exponent : float
        The exponent of the power law that brings wind to the models' height of 2.5 m. The default is 1/7.
    lagoon_model : {"animal_area", "animal_size", "area_size"}
        One of EPA's 2012 models, to use for the NH3 of lagoons. The default is EPA's later drafts.
    facility_columns : dict
        The names that ``facilities`` has for our columns, such as ``{"head": "AllowableCount"}``.
    facility_animals : dict
        Our animal for each category or column of ``facilities``, such as ``{"Feeder to Finish": "swine"}``.
    facility_head : {"census", "list"}
        Whose head counts in a county that has facilities. The default, ``"census"``, shares the census's
        head among them. With ``"list"``, their own head replaces the census's.
    surrogate_classes : int or list of int
        The land-cover classes on which animals are placed, if ``surrogate`` is a land-cover raster.
    spreading_classes, grazing_classes : int or list of int
        The land-cover classes of the fields that get manure, and of the pastures. They need ``surrogate``
        and the scope ``"all"``. The default is ``surrogate_classes``, or else the county's whole area.
    surrogate_code : int
        The code to use, if ``surrogate`` is a SMOKE file that holds several.
    surrogate_is_weights : bool
        Whether to take the values of a ``surrogate`` raster as weights, even though they look like
        land-cover codes. The default is false.
    spreads : dict
        How far each uncertain input may be off, and the seed of the draws. The keys are
        ``published_factor``, ``natural_barn_factor``, ``other_factor``, ``excretion_factor``,
        ``share_lost_factor``, ``mix_concentration``, ``filled_geometric_sd`` and ``seed``. Without
        ``uncertainty`` they do nothing, and the run warns.
    **unknown
        Any other keyword is refused, and the message suggests the one that you may have meant.

    Raises
    ------
    ValueError
        If a setting or an input is wrong. The message names the file, the place in it and the remedy.
    """
    given = locals()
    keys = {key: given[key] for key in Settings.model_fields}
    return run_settings(load_settings(settings, {**keys, **unknown}))
