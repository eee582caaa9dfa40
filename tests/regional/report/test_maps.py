import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image

from grids.grid import DEGREES, Grid
from regional.report import maps
from regional.report.colours import STEPS, Scale, ramp
from regional.report.maps import MapDrawer

LAMBERT = pyproj.CRS("+proj=lcc +lat_1=33 +lat_2=45 +lat_0=40 +lon_0=-97 +R=6370000")
GRIDS = {
    "degrees": Grid.regular("degrees", DEGREES, (-100, 40), (0.25, 0.25), (40, 60)),
    "lambert": Grid.regular("lambert", LAMBERT, (0, 0), (36_000, 36_000), (30, 30)),
    "uneven": Grid("uneven", DEGREES, np.array([-94, -89.5, -89.3, -86]), np.array([42, 43, 43.2, 48])),
}
MADISON = (-89.4, 43.07)


@pytest.fixture(scope="module")
def wisconsin(counties):
    return counties[counties["state"] == "WI"]


@pytest.fixture(scope="module")
def drawer(wisconsin):
    return MapDrawer(wisconsin, GRIDS["degrees"])


@pytest.fixture
def draw(tmp_path):
    """Return a function that draws a map and gives its pixels."""

    def call(drawer, values, **options):
        text = {"pollutant": "nh3", "title": "Title", "subtitle": "2017"}
        drawer.draw(values, tmp_path / "map.png", **(text | options))
        with Image.open(tmp_path / "map.png") as picture:
            return np.asarray(picture)

    return call


def steps_of(pixels):
    """The colour step of each pixel of the map itself."""
    return pixels[maps.HEADER : -maps.FOOTER] // maps.INK_LEVELS


def pixel_of(view, picture, longitude, latitude, panel=0):
    panel = view.panels[panel]
    x, y = panel.projection(longitude, latitude)
    left = (picture.shape[1] - view.width) // 2 + panel.left
    return int(panel.top + (panel.north_m - y) / panel.pixel_m), int(
        left + (x - panel.west_m) / panel.pixel_m
    )


def one_cell(grid, place, kg=1e6):
    values = np.zeros(grid.shape)
    values.flat[grid.locate(*place)] = kg
    return values


@pytest.mark.parametrize("name", GRIDS)
def test_a_cell_is_drawn_where_it_lies_and_as_large_as_it_is(name, wisconsin, draw):
    grid = GRIDS[name]
    drawer = MapDrawer(wisconsin, grid)
    coloured = steps_of(draw(drawer, one_cell(grid, MADISON))) < STEPS
    assert coloured[pixel_of(drawer.view, coloured, *MADISON)]
    assert np.nonzero(coloured)[0].min() > 0.7 * len(coloured)  # Madison is in the south
    area_m2 = grid.cell_area_m2().flat[grid.locate(*MADISON)]
    assert coloured.sum() * drawer.view.panels[0].pixel_m ** 2 == pytest.approx(area_m2, rel=0.02)


def test_the_land_has_the_area_of_the_state(drawer, wisconsin, draw):
    land = steps_of(draw(drawer, np.zeros(GRIDS["degrees"].shape))) == maps.NOTHING
    area_m2 = wisconsin.to_crs(5070).area.sum()
    assert land.sum() * drawer.view.panels[0].pixel_m ** 2 == pytest.approx(area_m2, rel=0.002)


def test_state_lines_are_the_outline_of_the_dissolved_counties(drawer, wisconsin):
    panel = drawer.view.panels[0]
    lines = [panel.outlines.points[panel.outlines.path[a:b]] for a, b in zip(*panel.borders, strict=True)]
    outline = wisconsin.to_crs(panel.projection.crs).union_all().boundary
    drawn = shapely.points(np.vstack(lines) * (panel.pixel_m, -panel.pixel_m) + (panel.west_m, panel.north_m))
    assert shapely.distance(drawn[::10], outline).max() < 2 * panel.pixel_m
    length_m = sum(shapely.LineString(line).length for line in lines) * panel.pixel_m
    assert length_m == pytest.approx(outline.length, rel=0.15)


def test_colours_follow_kg_per_km2_on_a_log_scale(drawer, draw):
    grid = GRIDS["degrees"]
    kg_per_km2 = {MADISON: 1.1, (-90.1, 44.6): 110.0, (-91.1, 45.6): 9_000.0}
    values = (
        sum(one_cell(grid, place, each) for place, each in kg_per_km2.items()) * grid.cell_area_m2() / 1e6
    )
    values[0] = 1.1 * grid.cell_area_m2()[0] / 1e6
    steps = steps_of(draw(drawer, values))
    # Four decades from 1, with six steps in each.
    assert [steps[pixel_of(drawer.view, steps, *place)] for place in kg_per_km2] == [0, 12, 23]


def test_a_fall_is_blue_and_an_equal_rise_is_as_red():
    values = np.array([-900.0, -2, 2, 900])
    scale = Scale.fit(values, diverging=True)
    assert scale.steps(values).tolist() == [0, 10, 13, 23]
    assert [text for _, text in scale.ticks()] == ["−1,000", "−100", "−10", "±1", "+10", "+100", "+1,000"]
    red, _, blue = ramp(diverging=True)[scale.steps(values)].T
    assert (red > blue).tolist() == [False, False, True, True]


def test_cells_smaller_than_a_pixel_are_all_seen(wisconsin, draw):
    grid = Grid.regular("fine", DEGREES, (-93, 42.4), (0.0025, 0.0025), (1900, 2600))
    drawer = MapDrawer(wisconsin, grid)
    places = [(-90 + 0.1037 * n, 43 + 0.1013 * n) for n in range(15)]
    values = np.zeros(grid.shape, np.float32)
    values.flat[grid.locate(*np.transpose(places))] = 1
    coloured = steps_of(draw(drawer, values)) < STEPS
    for place in places:
        row, column = pixel_of(drawer.view, coloured, *place)
        assert coloured[row - 3 : row + 4, column - 3 : column + 4].any()


def test_a_grid_of_one_cell_fills_the_map_and_the_rest_is_marked_outside(wisconsin, draw):
    grid = Grid.regular("one", DEGREES, (-89.5, 43), (0.1, 0.1), (1, 1))
    drawer = MapDrawer(wisconsin, grid)
    steps = steps_of(draw(drawer, np.ones((1, 1))))
    assert (steps < STEPS).sum() > 0.6 * drawer.view.width * drawer.view.height
    assert (steps == maps.OUTSIDE).any()


def test_distant_states_get_panels_of_their_own_across_the_date_line(counties, draw):
    grid = Grid.regular("globe", DEGREES, (-180, -90), (2, 2), (90, 180))
    drawer = MapDrawer(counties[counties["state"].isin(["AK", "HI", "WI"])], grid)
    assert [panel.label for panel in drawer.view.panels] == ["", "Alaska", "Hawaii"]
    for panel, place in enumerate([MADISON, (173.2, 52.9), (-155.5, 19.6)]):
        steps = steps_of(draw(drawer, one_cell(grid, place)))
        assert steps[pixel_of(drawer.view, steps, *place, panel)] < STEPS


def test_a_zero_field_has_no_colour_and_no_bar(drawer, draw):
    for diverging in (False, True):
        pixels = draw(drawer, np.zeros(GRIDS["degrees"].shape), diverging=diverging)
        assert (pixels // maps.INK_LEVELS >= STEPS).all()


def test_any_text_stays_in_its_line_and_a_stamp_shows(drawer, draw):
    values = one_cell(GRIDS["degrees"], MADISON)
    plain = draw(drawer, values)
    odd = draw(drawer, values, subtitle="$\\frac{ \n\t牛 " + "W" * 2000, stamp="An illustration")
    assert (steps_of(odd) == steps_of(plain)).all()
    assert not (odd[: maps.HEADER, -maps.SIDE + 5 :] % maps.INK_LEVELS).any()
    assert (odd[-80:] != plain[-80:]).any()
    assert (draw(drawer, values) == plain).all()


def test_a_map_is_a_sound_png_of_300_dots_an_inch(drawer, draw, tmp_path):
    draw(drawer, np.ones(GRIDS["degrees"].shape))
    with Image.open(tmp_path / "map.png") as picture:
        assert (picture.format, picture.mode) == ("PNG", "P")
        assert picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        picture.verify()
