"""Maps of a grid as PNG files.

A run draws dozens, so all that they share is drawn once. A pixel is one byte: the upper five bits are its
colour, and the lower three say how much ink, of lines or text, lies over it.
"""

import math
import zlib
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from grids.grid import Grid
from regional.report.colours import STEPS, Scale, ramp
from regional.report.view import INSET_WIDTH, LABEL_HEIGHT, OFF_GRID, Panel, View, fit_view
from regional.report.wording import POLLUTANT_NAMES

PAPER, NOTHING, OUTSIDE = STEPS, STEPS + 1, STEPS + 2
PLAIN_COLOURS = ((255, 255, 255), (233, 234, 236), (176, 180, 187))
INK = (28, 30, 36)
INK_LEVELS = 8

DOTS_PER_INCH = 300
SIDE, HEADER, FOOTER = 50, 190, 270
LEAST_WIDTH = 1700
BAR_WIDTH, BAR_HEIGHT = 960, 36
MOST_DISTANCE_PIXELS = 260
OVERSAMPLING = 2
MOST_COUNTIES_OUTLINED = 700


class MapDrawer:
    """Draws any number of fields on one grid, over the same counties."""

    def __init__(self, counties: gpd.GeoDataFrame, grid: Grid) -> None:
        self.view = view = fit_view(counties, grid)
        self._width = max(view.width + 2 * SIDE, LEAST_WIDTH)
        shape = (HEADER + view.height + FOOTER, self._width)
        # Cells smaller than a pixel are merged, since picking one of them would lose the others' mass.
        self._merged = math.ceil(view.panels[0].pixel_m / grid.cell_size_m)
        self._area_km2 = self._merge(grid.cell_area_m2()) / 1e6
        self._ground = np.full(shape, PAPER * INK_LEVELS, np.uint8)
        self._ink = np.zeros(shape, np.uint8)
        self._cell = np.full(shape, OFF_GRID, np.intp)
        self._fonts = {size: _font(size) for size in (26, 32)} | {50: _font(50, "-Bold")}
        for panel in view.panels:
            self._place(panel, grid, view)
        self._has_outside = bool((self._ground == OUTSIDE * INK_LEVELS).any())

    def draw(
        self,
        values: np.ndarray,
        path: Path,
        *,
        pollutant: str,
        title: str,
        subtitle: str,
        diverging: bool = False,
        stamp: str = "",
    ) -> None:
        """Write kg per cell, (rows, columns), as kg per km². A `stamp` is a caution shown in a box."""
        density = (self._merge(np.nan_to_num(values)) / self._area_km2).ravel()
        cells = np.flatnonzero(density)
        scale = Scale.fit(density[cells], diverging=diverging)
        # Cells with nothing get the highest byte, so that the ground shows through.
        colour = np.full(density.size + 1, 255, np.uint8)
        colour[cells] = scale.steps(density[cells]) * INK_LEVELS
        pixels = colour.take(self._cell, mode="clip")
        np.minimum(pixels, self._ground, out=pixels)
        pixels |= self._ink

        pixels[:HEADER] = self._header(title, subtitle)
        quantity = f"Change in {POLLUTANT_NAMES[pollutant]}" if diverging else POLLUTANT_NAMES[pollutant]
        pixels[-FOOTER:] = self._footer(scale, quantity, stamp, empty=not cells.size)
        picture = Image.fromarray(pixels)
        picture.putpalette(_palette(diverging))
        picture.save(path, "PNG", dpi=(DOTS_PER_INCH, DOTS_PER_INCH), compress_type=zlib.Z_RLE)

    def _merge(self, field: np.ndarray) -> np.ndarray:
        for axis in (0, 1):
            field = np.add.reduceat(field, np.arange(0, field.shape[axis], self._merged), axis, dtype=float)
        return field

    def _place(self, panel: Panel, grid: Grid, view: View) -> None:
        top, left = HEADER + panel.top, (self._width - view.width) // 2 + panel.left
        window = np.s_[top : top + panel.height, left : left + panel.width]
        self._cell[window] = cells = panel.cells(grid, self._merged)
        land = _land(panel)
        np.copyto(self._ground[window], NOTHING * INK_LEVELS, where=land)
        np.copyto(self._ground[window], OUTSIDE * INK_LEVELS, where=land & (cells >= OFF_GRID))
        lines = _lines(panel)
        if panel is not view.panels[0]:
            ImageDraw.Draw(lines).rectangle((0, 0, panel.width - 1, panel.height - 1), outline=110, width=2)
            label = Image.new("L", (INSET_WIDTH, LABEL_HEIGHT))
            ImageDraw.Draw(label).text((0, 4), panel.label, 255, self._fonts[26])
            self._ink[top - LABEL_HEIGHT : top, left : left + INSET_WIDTH] = _levels(label)
        self._ink[window] = _levels(lines)

    def _header(self, title: str, subtitle: str) -> np.ndarray:
        strip = Image.new("L", (self._width, HEADER))
        pen = ImageDraw.Draw(strip)
        for text, size, top, ink in ((title, 50, 45, 255), (subtitle, 32, 118, 200)):
            font = self._fonts[size]
            pen.text((SIDE, top), _fitted(text, font, self._width - 2 * SIDE), ink, font)
        return _levels(strip) | np.uint8(PAPER * INK_LEVELS)

    def _footer(self, scale: Scale, quantity: str, stamp: str, *, empty: bool) -> np.ndarray:
        size = (self._width, FOOTER)
        colours, ink = Image.new("L", size, PAPER), Image.new("L", size)
        brush, pen = ImageDraw.Draw(colours), ImageDraw.Draw(ink)
        left, top, small = SIDE + 70, 80, self._fonts[26]
        bottom, right = top + BAR_HEIGHT, left + BAR_WIDTH
        label = "zero everywhere" if empty else "kg per km² over the period (log scale)"
        pen.text((left, top - 16), f"{quantity}, {label}", 255, self._fonts[32], anchor="ld")
        if not empty:
            for step in range(STEPS):
                brush.rectangle((left + step * BAR_WIDTH // STEPS, top, right, bottom), step)
            for end, way, step in ((left, -1, 0), (right, 1, STEPS - 1)):
                brush.polygon([(end, top), (end + way * BAR_HEIGHT, (top + bottom) / 2), (end, bottom)], step)
            for at, text in scale.ticks():
                pen.line([(left + at * BAR_WIDTH, bottom), (left + at * BAR_WIDTH, bottom + 10)], 255, 2)
                pen.text((left + at * BAR_WIDTH, bottom + 14), text, 255, small, anchor="ma")
        keys = [(NOTHING, "No change" if scale.diverging else "None modelled"), (OUTSIDE, "Outside the grid")]
        for number, (colour, text) in enumerate(keys[: 1 + self._has_outside]):
            x, y = right + 130, top + number * 52
            brush.rectangle((x, y, x + 50, y + BAR_HEIGHT), colour)
            pen.text((x + 66, y + BAR_HEIGHT / 2), text, 255, small, anchor="lm")
        pen.text((self._width - SIDE, FOOTER - 48), "Albers equal-area projection", 150, small, anchor="rm")
        self._distance_bar(pen)
        if stamp:
            corners = pen.textbbox((SIDE + 16, FOOTER - 48), stamp, self._fonts[32], anchor="lm")
            pen.rectangle((SIDE, FOOTER - 76, corners[2] + 16, FOOTER - 20), outline=255, width=3)
            pen.text((SIDE + 16, FOOTER - 48), stamp, 255, self._fonts[32], anchor="lm")
        return _levels(ink) | np.asarray(colours) * np.uint8(INK_LEVELS)

    def _distance_bar(self, pen: ImageDraw.ImageDraw) -> None:
        pixel_km = self.view.panels[0].pixel_m / 1000
        most_km = MOST_DISTANCE_PIXELS * pixel_km
        lengths = (first * 10.0 ** math.floor(math.log10(most_km)) for first in (5, 2, 1))
        km = next(length for length in lengths if length <= most_km)
        right, y = self._width - SIDE, FOOTER - 80
        left = right - km / pixel_km
        pen.line([(left, y - 10), (left, y), (right, y), (right, y - 10)], 200, 3)
        pen.text((left - 14, y + 2), f"{km:,g} km", 200, self._fonts[26], anchor="rs")


def _land(panel: Panel) -> np.ndarray:
    """Mark the pixels that have an odd number of state lines to their left."""
    starts, stops = panel.borders
    steps = _ranges(starts, stops - 1)
    (x0, y0), (x1, y1) = (panel.outlines.points[panel.outlines.path[steps + end]].T for end in (0, 1))
    first, last = (np.ceil(y - 0.5).clip(0, panel.height).astype(int) for y in np.sort([y0, y1], axis=0))
    row, step = _ranges(first, last), np.repeat(np.arange(len(steps)), last - first)
    x = x0[step] + (row + 0.5 - y0[step]) * (x1 - x0)[step] / (y1 - y0)[step]
    crossings = np.zeros((panel.height, panel.width + 1), np.uint8)
    np.add.at(crossings, (row, x.round().clip(0, panel.width).astype(int)), 1)
    return np.bitwise_xor.accumulate(crossings[:, :-1] & 1, axis=1).view(bool)


def _ranges(starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Join range(start, stop) for each pair."""
    lengths = stops - starts
    return np.arange(lengths.sum()) + np.repeat(stops - lengths.cumsum(), lengths)


def _lines(panel: Panel) -> Image.Image:
    outlines = panel.outlines
    sheet = Image.new("L", (panel.width * OVERSAMPLING, panel.height * OVERSAMPLING))
    pen = ImageDraw.Draw(sheet)
    strokes = [(panel.borders, 230, 3)]
    if not panel.label and np.count_nonzero(np.bincount(outlines.county)) <= MOST_COUNTIES_OUTLINED:
        strokes = [(outlines.rings(), 70, 3), (panel.borders, 240, 5)]
    for (starts, stops), ink, width in strokes:
        flat = (outlines.points[outlines.path[_ranges(starts, stops)]] * OVERSAMPLING).ravel().tolist()
        for start, stop in pairwise([0, *(2 * (stops - starts).cumsum()).tolist()]):
            pen.line(flat[start:stop], ink, width)
    return sheet.reduce(OVERSAMPLING)


def _levels(ink: Image.Image) -> np.ndarray:
    return np.asarray(ink) // np.uint8(256 // INK_LEVELS)


def _palette(diverging: bool) -> bytes:
    colours = np.vstack([ramp(diverging=diverging), PLAIN_COLOURS])[:, np.newaxis]
    cover = np.linspace(0, 1, INK_LEVELS)[:, np.newaxis]
    return (colours * (1 - cover) + cover * INK).round().astype(np.uint8).tobytes()


def _font(size: int, style: str = "") -> ImageFont.FreeTypeFont:
    """DejaVu Sans from matplotlib's files. Importing matplotlib would take longer than all the maps."""
    package = find_spec("matplotlib")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The maps need the font that matplotlib carries. Install matplotlib")
    path = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{style}.ttf"
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _fitted(text: str, font: ImageFont.FreeTypeFont, width: int) -> str:
    """One line, cut short with an ellipsis where it is wider than `width`."""
    line = " ".join(text.split())
    while (length := font.getlength(line)) > width:
        line = line[: min(int(len(line) * width / length), len(line) - 2)] + "…"
    return line
