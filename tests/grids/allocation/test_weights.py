import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from census.geography.shapes import read_counties
from grids.allocation.regrid import overlap
from grids.allocation.weights import area_weights
from grids.formats.definitions import parse_grid
from grids.grid import DEGREES, Grid
from tests.grids.shapes import US, US12, degrees, dense, ground_area, overlay

GRIDS = {
    "degrees": degrees(-92, 42, -88, 46, 0.5),
    "uneven": Grid(
        "uneven", DEGREES, np.array([-91.5, -91, -90.9, -90, -88.2]), np.array([42.5, 43.9, 44, 44.3, 45])
    ),
    "lambert": Grid.regular("lambert", US12.crs, (420_000, 330_000), (36_000, 36_000), (8, 8)),
}


def weights_of(shapes, grid):
    return area_weights(np.array(shapes, dtype=object), grid)


@st.composite
def counties(draw):
    """A star in either direction, perhaps with a lake and an island, somewhere on or beside GRIDS."""
    radii = np.array(draw(st.lists(st.floats(0.3, 1.2), min_size=4, max_size=12)))
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)[:: draw(st.sampled_from([1, -1]))]
    x, y = draw(st.floats(-92.5, -87.5)), draw(st.floats(41.5, 46.5))
    lakes = [shapely.box(x - 0.1, y - 0.1, x + 0.1, y + 0.1).exterior] * draw(st.booleans())
    islands = [shapely.box(x + 1.3, y, x + 1.5, y + 0.5)] * draw(st.booleans())
    star = shapely.Polygon(np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)]), lakes)
    return shapely.MultiPolygon([star, *islands])


@pytest.mark.parametrize("name", GRIDS)
@given(shapes=st.lists(counties(), min_size=1, max_size=3))
def test_shares_equal_a_polygon_overlay(name, shapes):
    grid = GRIDS[name]
    weights = weights_of(shapes, grid)
    assert (weights.share > 0).all()
    for site, shape in enumerate(shapes):
        expected = overlay(shape, grid)
        np.testing.assert_allclose(dense(weights, grid, site), expected, rtol=0, atol=1e-4)
        assert weights.inside[site] == pytest.approx(expected.sum(), abs=1e-4)


@given(shape=counties(), k=st.integers(2, 5))
def test_refining_a_grid_only_divides_its_shares(shape, k):
    grid = GRIDS["degrees"]
    fine = dense(weights_of([shape], grid.refined(k)), grid.refined(k)).reshape(8, k, 8, k).sum(axis=(1, 3))
    np.testing.assert_allclose(fine.ravel(), dense(weights_of([shape], grid), grid), rtol=0, atol=1e-7)


def test_a_shape_on_the_cell_edges_fills_only_its_cells_by_true_area():
    weights = weights_of([shapely.box(-100, 0, -70, 60)], degrees(-130, -30, -40, 90, 30))
    assert (weights.cell.tolist(), weights.inside.tolist()) == ([4, 7], [1])
    assert weights.share[0] == pytest.approx(np.sin(np.radians(30)) / np.sin(np.radians(60)))


def test_a_long_straight_border_follows_its_parallel():
    grid = Grid.regular("test", US12.crs, (-600_000, 0), (100_000, 20_000), (8, 12))
    wide = shapely.box(-103, 40.3, -91, 41)
    np.testing.assert_allclose(dense(weights_of([wide], grid), grid), overlay(wide, grid), rtol=0, atol=1e-5)


@pytest.mark.parametrize("west", [-180, -181.25, -190])
def test_the_aleutians_keep_both_sides_of_the_date_line(west):
    islands = shapely.MultiPolygon([shapely.box(178, 51, 180, 52), shapely.box(-180, 51, -179, 52)])
    grid = degrees(west, 50, west + (360 if west > -190 else 40), 55, 2.5)
    weights = weights_of([islands], grid)
    assert weights.inside[0] == 1
    assert dense(weights, grid)[grid.locate(178.2, 51.5)] == pytest.approx(0.25 if west == -181.25 else 2 / 3)
    assert weights_of([islands], degrees(-180, 50, -170, 55, 2.5)).inside[0] == pytest.approx(1 / 3)


def test_distant_and_empty_shapes_are_outside():
    torn_by_the_projection = shapely.box(82, 35, 84, 40)
    shapes = [
        torn_by_the_projection,
        shapely.box(0, -90, 10, -80),
        shapely.Polygon(),
        shapely.box(-90, 44, -89, 45),
        None,
    ]
    assert weights_of(shapes, US12).inside.tolist() == [0, 0, 0, 1, 0]
    assert weights_of([], US12).site.size == 0


def test_real_counties_are_whole_in_12us1_and_fill_its_inland_cells():
    shapes = read_counties(None)
    weights = area_weights(shapes.geometry.to_numpy(), US12)
    distant = shapes["state"].isin(["AK", "HI", "PR", "AS", "GU", "MP", "VI"])
    assert (weights.inside == ~distant).all()
    midwest = shapes["state"].isin(["IA", "KS", "NE", "MO"]).to_numpy()
    area = np.zeros(len(shapes))
    area[midwest] = ground_area(shapes.geometry.to_numpy()[midwest]) * (6370 / 6371) ** 2
    filled = (
        np.bincount(weights.cell, weights.share * area[weights.site], US12.size) / US12.cell_area_m2().ravel()
    )
    np.testing.assert_allclose(filled.reshape(US12.shape)[132:156, 195:240], 1, rtol=2e-4)


@pytest.mark.parametrize("target", GRIDS)
@pytest.mark.parametrize(
    "source",
    [
        degrees(-90.4, 43.6, -89.2, 44.4, 0.4),
        Grid.regular("small", US12.crs, (5e5, 4.4e5), (3e4, 3e4), (2, 3)),
    ],
    ids=["degrees", "lambert"],
)
def test_overlap_moves_mass_as_an_overlay_does(source, target):
    shares = overlap(source, GRIDS[target]).toarray()
    np.testing.assert_allclose(shares.sum(axis=0), 1, rtol=1e-9)
    cell = shapely.box(source.x_edges[2], source.y_edges[1], source.x_edges[3], source.y_edges[2])
    cell = shapely.transform(shapely.segmentize(cell, cell.length / 100), source.unproject, interleaved=False)
    np.testing.assert_allclose(shares[:, 5], overlay(cell, GRIDS[target]), rtol=0, atol=3e-4)
    chosen = overlap(source, GRIDS[target], np.array([2, 5])).toarray()
    np.testing.assert_allclose(chosen, shares[:, [2, 5]], rtol=0, atol=1e-8)


def test_overlap_keeps_only_what_the_target_covers():
    assert overlap(degrees(-100, 40, -98, 41, 1), degrees(-99.25, 40, -90, 41, 0.25)).sum(
        axis=0
    ) == pytest.approx([0.25, 1])
    assert overlap(US12, parse_grid("12US2", US)).sum() == pytest.approx(396 * 246)
