"""The variables, coordinates and attributes of a run's NetCDF files."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from grids.formats.cf import dimensions, field_attributes, grid_dataset
from grids.grid import Grid
from regional.engine.outputs import Field
from regional.engine.steps import Steps
from regional.output.chunks import ChunkedLayout
from regional.scope import Scope
from regional.vocabulary import ILLUSTRATION, POLLUTANT_LABELS, POLLUTANTS, __version__

ALL_STEPS = slice(0, None)


def field_name(pollutant: str, animal: str | None, stage: str | None) -> str:
    return "_".join(filter(None, (animal, pollutant, stage)))


def file_attributes(name: str, scope: Scope, illustration: bool) -> dict[str, str]:
    return {
        "Conventions": "CF-1.8",
        "title": f"Livestock emissions: {name}",
        "source": f"afo-regional {__version__}",
        "history": "Written by afo run; run.json holds the settings",
        "comment": f"{ILLUSTRATION} {scope.disclaimer}" if illustration else scope.disclaimer,
    }


def time_axis(steps: Steps, chosen: slice = ALL_STEPS) -> xr.Dataset:
    """Each step is stamped with its start, in UTC."""
    first, stop, _ = chosen.indices(len(steps.lengths))
    edges = steps.edges[first : stop + 1]
    attributes = {
        "standard_name": "time",
        "long_name": "start of the step",
        "units": f"days since {steps.first_day:%Y-%m-%d} 00:00:00",
        "calendar": "standard",
        "axis": "T",
        "bounds": "time_bnds",
    }
    days, no_fill = edges.astype(float), {"_FillValue": None}
    return xr.Dataset(
        {
            "time_bnds": (
                ("time", "bnds"),
                np.column_stack([days[:-1], days[1:]]),
                {},
                no_fill | {"coordinates": None},
            )
        },
        {"time": ("time", days[:-1], attributes, no_fill)},
    )


def labels(dimension: str, values: Sequence[str], long_name: str) -> xr.Variable:
    return xr.Variable(dimension, np.array(values, object), {"long_name": long_name})


def emissions_layout(
    grid: Grid, fields: Sequence[Field], time: xr.Dataset, attributes: Mapping[str, str]
) -> ChunkedLayout:
    variables = {
        field_name(pollutant, animal, stage): {
            "long_name": f"{POLLUTANT_LABELS[pollutant]} emission from {animal or 'livestock'} "
            + (stage or "farms"),
            "units": "kg m-2 s-1",
            "cell_methods": "time: mean area: mean",
            "cell_measures": "area: cell_area",
            **field_attributes(grid),
        }
        for pollutant, animal, stage in fields
    }
    coordinates = grid_dataset(grid).assign(time.variables).assign_attrs(attributes)
    return ChunkedLayout(coordinates, ("time", *dimensions(grid)), variables)


def counties_layout(
    fips: Sequence[str], animals: Sequence[str], time: xr.Dataset, attributes: Mapping[str, str]
) -> ChunkedLayout:
    variables = {
        pollutant: {"long_name": f"{label} emitted in the step", "units": "kg", "cell_methods": "time: sum"}
        for pollutant, label in POLLUTANT_LABELS.items()
    }
    coordinates = time.assign_coords(
        county=labels("county", fips, "county FIPS code"), animal=labels("animal", animals, "animal")
    )
    return ChunkedLayout(coordinates.assign_attrs(attributes), ("time", "county", "animal"), variables)


def kg_per_cell(grid: Grid, dimension: str, names: Sequence[str], kg: np.ndarray, meaning: str) -> xr.Dataset:
    """`kg` is (pollutants, names, rows, columns). `meaning` follows the pollutant in each long name."""
    axis = labels(dimension, names, dimension)
    # GDAL and CDO skip an axis of text and number the bands. GDAL does show the axis's attributes.
    axis.attrs["bands"] = ", ".join(f"{number}: {name}" for number, name in enumerate(names, 1))
    dataset = grid_dataset(grid).assign_coords({dimension: axis})
    for pollutant, values in zip(POLLUTANTS, kg, strict=True):
        attributes = {
            "long_name": f"{POLLUTANT_LABELS[pollutant]} {meaning}",
            "units": "kg",
            "cell_methods": "area: sum",
        }
        dataset[pollutant] = ((dimension, *dimensions(grid)), values, attributes | field_attributes(grid))
    return dataset
