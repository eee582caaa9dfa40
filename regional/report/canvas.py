"""All of a report that needs no result, so that it can be made once, while the engine runs."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from census.geography.states import STATE_NAMES
from grids.grid import EARTH_RADIUS_M, Grid
from regional.report import colours, wording
from regional.report.maps import MapDrawer
from regional.report.pages import templates
from regional.report.view import View
from regional.vocabulary import POLLUTANTS

SUBPIXELS = 8
# Past this the page links to the maps and does not hold them, so that it stays under 10 MB.
MOST_PICTURE_BYTES = 2_500_000


class Canvas:
    """The map frame, county shapes and template for every report on these counties and this grid."""

    def __init__(self, counties: gpd.GeoDataFrame, grid: Grid) -> None:
        self.maps = MapDrawer(counties, grid)
        self.fips = counties["fips"].tolist()
        self._shared = {
            "counties": {
                "fips": self.fips,
                "names": counties["name"].tolist(),
                "states": counties["state"].tolist(),
                "area": packed(_area_km2(counties.geometry.to_numpy())),
            },
            "stateNames": {state: STATE_NAMES.get(state, state) for state in counties["state"].unique()},
            "view": _shapes(self.maps.view),
            "pollutants": [wording.POLLUTANT_NAMES[pollutant] for pollutant in POLLUTANTS],
            "scale": {
                "amounts": colours.ramp(diverging=False).tolist(),
                "changes": colours.ramp(diverging=True).tolist(),
                "quantiles": [colours.BOTTOM_QUANTILE, colours.TOP_QUANTILE],
                "decades": [colours.MOST_DECADES, colours.MOST_DECADES_EACH_WAY],
            },
        }
        for name in ("run.html", "whole_scope.html", "frame.html", "parts.html"):
            templates().get_template(name)

    def write_page(
        self, template: str, folder: Path, data: Mapping[str, Any], pictures: Sequence[str], **text: Any
    ) -> None:
        """Write report.html. Its scripts get `data` and the `pictures`, which are paths within `folder`."""
        if sum((folder / name).stat().st_size for name in pictures) <= MOST_PICTURE_BYTES:
            pictures = [f"data:image/png;base64,{_base64((folder / name).read_bytes())}" for name in pictures]
        page = templates().get_template(template)
        html = page.render(data={**self._shared, **data, "pictures": pictures}, **text)
        (folder / "report.html").write_bytes(html.encode("utf-8", "replace"))


def packed(values: np.ndarray, kind: str = "<f4") -> str:
    """An array as base64, row after row, which is far smaller and quicker than JSON."""
    return _base64(np.ascontiguousarray(values, kind).tobytes())


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")


def _area_km2(geometry: np.ndarray) -> np.ndarray:
    """Good to half a percent, which is enough to colour a county."""
    latitude = np.radians(shapely.bounds(geometry)[:, [1, 3]].mean(axis=1))
    return shapely.area(geometry) * np.cos(latitude) * np.radians(EARTH_RADIUS_M / 1000) ** 2


def _shapes(view: View) -> dict[str, Any]:
    """For each panel: its vertices, its rings (start, stop, county) and its state lines (start, stop)."""
    panels = []
    for panel in view.panels:
        outlines = panel.outlines
        starts, stops = outlines.rings()
        points = np.clip(outlines.points[outlines.path] * SUBPIXELS, -32_767, 32_767).round()
        panels.append(
            {
                "label": panel.label,
                "box": [side * SUBPIXELS for side in (panel.left, panel.top, panel.width, panel.height)],
                "points": packed(points, "<i2"),
                "rings": packed(np.column_stack([starts, stops, outlines.county[starts]]), "<i4"),
                "borders": packed(np.column_stack(panel.borders), "<i4"),
            }
        )
    return {"width": view.width * SUBPIXELS, "height": view.height * SUBPIXELS, "panels": panels}
