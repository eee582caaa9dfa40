"""What GDAL, and so a GIS, needs of our files beyond their values."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import geopandas as gpd

# Older readers warn of later versions, as GDAL 3.6 does of 1.4. A table of polygons needs nothing newer.
GEOPACKAGE_VERSION = "1.2"


def write_county_layer(path: Path, counties: gpd.GeoDataFrame, *, append: bool = False) -> None:
    """Write the layer `counties` of a GeoPackage, or add rows to it."""
    counties.to_file(
        path,
        layer="counties",
        mode="a" if append else "w",
        promote_to_multi=True,
        engine="pyogrio",
        dataset_options={"VERSION": GEOPACKAGE_VERSION},
    )


def write_band_names(path: Path, variables: Sequence[str], dimension: str, names: Sequence[str]) -> None:
    """Name the bands of a NetCDF file's variables, in the file that GDAL looks for beside it.

    GDAL takes no band name from inside NetCDF. It would list an axis of strings, but on that CDO aborts.
    GDAL 3.6 warns about our axis of characters, and reads the values all the same.
    """
    legal = [re.sub("[\x00-\x1f\ufffe\uffff]", " ", name) for name in names]  # in XML
    root = Element("PAMDataset")
    for variable in variables:
        bands = SubElement(SubElement(root, "Subdataset", name=variable), "PAMDataset")
        for number, name in enumerate(legal, 1):
            band = SubElement(bands, "PAMRasterBand", band=str(number))
            SubElement(band, "Description").text = name
            SubElement(SubElement(band, "Metadata"), "MDI", key=f"NETCDF_DIM_{dimension}").text = name
    ElementTree(root).write(f"{path}.aux.xml", encoding="utf-8")
