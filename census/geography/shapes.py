"""County shapes: the Census Bureau's 2016 file that plotly-geo carries, or any vector file."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from census.errors import TableError
from census.geography.codes import county_code
from census.geography.states import STATE_OF_CODE
from census.wording import listed

NAD83 = "EPSG:4269"
MOST_SHAPES = 500_000

# Column names in lower case, without underscores or the vintage's digits (GEOID20), most telling first.
CODE_COLUMNS = (
    *("fips", "geoid", "countyfips", "fipscode", "stcofips", "stcnty", "cntyfips", "cofips"),
    *("affgeoid", "geoidfq", "regioncd", "id"),
)
STATE_PART_COLUMNS = ("statefp", "statefips", "stateansi", "stfips", "state")
COUNTY_PART_COLUMNS = ("countyfp", "countyfips", "cntyfips", "countyansi", "cofips", "county")
NAME_COLUMNS = ("name", "countyname", "namelsad", "county")


def read_counties(given: Path | str | gpd.GeoDataFrame | None) -> gpd.GeoDataFrame:
    """Return `fips`, `name`, `state` (postal) and a MultiPolygon in NAD83 for every county, by `fips`."""
    if given is None:
        shapes = gpd.read_file(_default_file(), columns=["GEOID", "NAME"], encoding="utf-8")
        return _table(shapes["GEOID"], shapes["NAME"], shapes.geometry.to_numpy())
    if isinstance(given, gpd.GeoDataFrame):
        return _tidy(given, "The counties table")
    return _tidy(_read_vector_file(Path(given)), str(given))


@cache
def default_names() -> dict[str, str]:
    """Return the default counties' names by code, without reading their shapes."""
    names = pyogrio.read_dataframe(
        _default_file(), columns=["GEOID", "NAME"], read_geometry=False, encoding="utf-8"
    )
    return dict(zip(names["GEOID"].tolist(), names["NAME"].tolist(), strict=True))


def _default_file() -> Path:
    package = find_spec("_plotly_geo")
    if package is None or package.origin is None:
        raise TableError("The default county shapes are missing. Install plotly-geo, or give --counties.")
    return Path(package.origin).parent / "package_data" / "cb_2016_us_county_500k.shp"


def _read_vector_file(path: Path) -> gpd.GeoDataFrame:
    if not path.exists():
        raise TableError(f"{path} does not exist. Give --counties a vector file of county shapes.")
    try:
        contents = [name for name, kind in pyogrio.list_layers(path) if kind]
        if len(contents) > 1:
            contents = _with_counties(path, contents)
        if not contents:
            raise TableError(f"{path} holds no shapes. Give --counties a vector file of county shapes.")
        if pyogrio.read_info(path, layer=contents[0])["features"] > MOST_SHAPES:
            raise TableError(f"{path} has more than {MOST_SHAPES:,} shapes. Dissolve them into counties.")
        return gpd.read_file(path, layer=contents[0])
    except (DataSourceError, DataLayerError, UnicodeDecodeError, shapely.errors.GEOSException) as error:
        raise TableError(
            f"{path} cannot be read as a vector file ({error}). Give a GeoPackage, GeoJSON or shapefile."
        ) from error


def _with_counties(path: Path, contents: list[str]) -> list[str]:
    """The one layer that has county codes, or else the one of those that is named for counties."""
    samples = {name: gpd.read_file(path, layer=name, rows=20) for name in contents}
    coded = [
        name
        for name, sample in samples.items()
        if _code_column(sample) is not None and (shapely.get_dimensions(sample.geometry) == 2).any()
    ]
    chosen = coded if len(coded) == 1 else [name for name in coded if "count" in name.lower()]
    if len(chosen) != 1:
        raise TableError(
            f"{path}: {len(coded)} of its layers ({listed(contents)}) are polygons with county codes. "
            "Save the counties' layer as a file of its own."
        )
    return chosen


def _tidy(shapes: gpd.GeoDataFrame, label: str) -> gpd.GeoDataFrame:
    if shapes.empty or shapes.active_geometry_name is None:
        raise TableError(f"{label} holds no shapes. Give --counties a vector file of county shapes.")
    if shapes.index.name and shapes.index.name not in shapes:
        shapes = shapes.reset_index()
    shapes = shapes.reset_index(drop=True)
    written = _code_column(shapes)
    if written is None:
        raise TableError(
            f"{label} has no column of county codes among {listed(shapes.columns)}. "
            "Add a column `fips` with the five digits of state and county."
        )
    fips = written.map(county_code)
    if fips.isna().any():
        row = fips.isna().idxmax()
        raise TableError(
            f"{label}, shape {row + 1}: '{written[row]}' is not a county's FIPS code. Correct or remove it."
        )
    geometry = _polygons(_in_nad83(shapes.geometry, label))
    names = next(iter(_columns(shapes, NAME_COLUMNS)), fips).astype(object).fillna(fips).astype(str)
    if fips.duplicated().any():
        parts = gpd.GeoDataFrame({"fips": fips, "name": names}, geometry=geometry)
        whole = parts.dissolve("fips", as_index=False)
        fips, names, geometry = whole["fips"], whole["name"], whole.geometry.to_numpy()
    if (empty := ~(shapely.area(geometry) > 0)).any():
        raise TableError(f"{label}: county {listed(fips[empty])} has no polygon. Give it one, or remove it.")
    return _table(fips, names, geometry)


def _columns(shapes: pd.DataFrame, names: tuple[str, ...]) -> list[pd.Series]:
    plain = {column: str(column).lower().replace("_", "").replace(" ", "") for column in shapes.columns}
    return [
        shapes[column] for name in names for column in plain if plain[column].rstrip("0123456789") == name
    ]


def _code_column(shapes: pd.DataFrame) -> pd.Series | None:
    """The first likely column, or pair of state and county columns, that mostly holds county codes."""
    candidates = _columns(shapes, CODE_COLUMNS)
    for states in _columns(shapes, STATE_PART_COLUMNS):
        for counties in _columns(shapes, COUNTY_PART_COLUMNS):
            candidates.append(_digits(states, 2) + _digits(counties, 3))
    # Row numbers under `id` pass for codes too, but nearly all counties' codes are odd and few of theirs.
    candidates.sort(key=lambda column: str(column.name).lower() == "id")
    for column in candidates:
        codes = column.map(county_code).dropna()
        odd = codes.map(lambda code: int(code) % 2).astype(float).mean()
        if len(codes) > len(column) / 2 and (str(column.name).lower() != "id" or odd > 0.75):
            return column
    return None


def _digits(column: pd.Series, width: int) -> pd.Series:
    return column.map(lambda value: str(value).strip().removesuffix(".0").zfill(width))


def _in_nad83(geometry: gpd.GeoSeries, label: str) -> np.ndarray:
    if geometry.crs is not None:
        geometry = geometry.to_crs(NAD83)
    west, south, east, north = geometry.total_bounds
    if west < -360 or east > 360 or south < -90 or north > 90:
        raise TableError(
            f"{label} has coordinates that are not degrees, and no CRS that explains them. "
            "Set its CRS (a shapefile's is the .prj file beside it)."
        )
    shapes = shapely.force_2d(geometry.to_numpy())
    if east > 180:
        shapes = shapely.transform(shapes, lambda points: points - (points > 180) * [360, 0])
    return shapes


def _polygons(geometry: np.ndarray) -> np.ndarray:
    """Mend invalid polygons, and drop the points and lines of collections."""
    polygonal = np.isin(shapely.get_type_id(geometry), (3, 6))
    mended = geometry.copy()
    invalid = ~shapely.is_valid(geometry)
    mended[invalid] = shapely.make_valid(geometry[invalid], method="structure", keep_collapsed=False)
    mended[~polygonal] = shapely.buffer(mended[~polygonal], 0)
    return mended


def _table(fips: pd.Series, names: pd.Series, geometry: np.ndarray) -> gpd.GeoDataFrame:
    single = shapely.get_type_id(geometry) == shapely.GeometryType.POLYGON
    multiple = geometry.copy()
    multiple[single] = shapely.multipolygons(geometry[single, np.newaxis])
    columns = {"fips": fips, "name": names, "state": fips.str[:2].map(STATE_OF_CODE)}
    return gpd.GeoDataFrame(columns, geometry=multiple, crs=NAD83).sort_values("fips", ignore_index=True)
