"""Tell a raster of land-cover codes from one of weights. A sum of codes would be a meaningless map."""

from xml.etree import ElementTree

import numpy as np
import rasterio
import rasterio.shutil

from grids.errors import GridError

REMEDY = (
    "In a settings file, choose the classes where animals are kept, as in surrogate_classes = {}. "
    "If the values are amounts, set surrogate_is_weights = true."
)
MOST_CLASSES = 60  # CORINE's legend has 44, and most have under 25
MIN_PIXELS_PER_CLASS = 10

# The legends of USGS and USDA. NLCD's includes Alaska's classes and those of 1992.
_NLCD = {11, 12, *range(21, 25), 31, 32, 33, 41, 42, 43, 51, 52, 61, *range(71, 75), *range(81, 86)}
_NLCD |= {90, 91, 92, 95}
_CDL_NOT_CROPS = {111, 112, *range(121, 125), 131, 141, 142, 143, 152, 171, 176, 181, 182, 190, 195}
_CDL = {*range(1, 7), *range(10, 15), *range(21, 40), *range(41, 78), 81, 82, 83, 87, 88, 92}
_CDL |= {*_CDL_NOT_CROPS, *range(204, 251), 254}
_BACKGROUND = {127, 128, 250, 255, 32_767, 65_535}  # where a file does not declare its no-data value
_TEXT_FIELD = "2"  # GDAL's GFT_String


def stated_classes(raster: rasterio.DatasetReader) -> str | None:
    """Return what in a file of GDAL's names its values as classes."""
    if raster.colorinterp[0] == rasterio.enums.ColorInterp.palette:
        return "a colour table"
    with rasterio.MemoryFile(ext=".vrt") as copy:
        rasterio.shutil.copy(raster, copy.name, driver="VRT")  # rasterio shows the other two in no other way
        band = ElementTree.fromstring(copy.read().decode(errors="replace"))
    if band.find(".//CategoryNames") is not None:
        return "category names"
    # A GIS gives any raster of integers a table of counts, so only a column of names tells.
    names = band.find(f".//GDALRasterAttributeTable/FieldDefn[Type='{_TEXT_FIELD}']")
    return None if names is None else "an attribute table of names"


def check_weights(sample: np.ndarray, stated: str | None, label: str) -> tuple[str, ...]:
    """Refuse codes, and warn of what may be codes. `stated` is what in the file says that they are."""
    pixels = sample[sample > 0]
    values = np.unique(pixels)
    if values.tolist() == [1]:
        return ()  # a mask, which means the same either way
    if stated:
        raise GridError(f"{label} has {stated}, so its values are classes. {REMEDY.format('[81, 82]')}")
    if values.size < 2:
        return ()
    shown = ", ".join(f"{value:g}" for value in values[:6]) + (" and more" if values.size > 6 else "")
    codes = set(values.tolist()) - _BACKGROUND
    for legend, matches, example in (
        ("the National Land Cover Database", codes <= _NLCD, "[81, 82] for pasture and crops"),
        (
            "the Cropland Data Layer",
            codes <= _CDL and codes & _CDL_NOT_CROPS,
            "[1, 176] for corn and pasture",
        ),
    ):
        if matches and len(codes) > 1:
            raise GridError(
                f"{label} holds the land-cover codes of {legend} ({shown}), which are not weights. "
                + REMEDY.format(example)
            )
    few = not (values % 1).any() and values.size <= min(MOST_CLASSES, pixels.size / MIN_PIXELS_PER_CLASS)
    # Resampling blends codes where classes meet, and leaves them whole elsewhere.
    blended = any(
        len(codes & legend) > 2 and np.isin(pixels, list(legend)).mean() > share
        for legend, share in ((_NLCD, 1 / 2), (_CDL_NOT_CROPS, 1 / 4))
    )
    if not (few or blended or (codes <= _CDL and len(codes) > MOST_CLASSES)):
        return ()
    holds = "only a few whole numbers" if few else "many values that are codes of a land-cover legend"
    return (
        f"The surrogate {label} holds {holds} ({shown}). They are used as weights, which misplaces the "
        f"animals if they are land-cover codes. {REMEDY.format(f'[{values[0]:.0f}]')}",
    )
