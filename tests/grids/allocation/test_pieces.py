import numpy as np
import pytest
import shapely

from grids.allocation import pieces as module
from grids.allocation.pieces import divided
from grids.formats.definitions import parse_grid
from grids.grid import Grid
from tests.grids.shapes import US, US12, FlatWeather, degrees, dense, overlay, pieces_of

WEATHER = FlatWeather(degrees(-92, 42, -88, 46, 0.25))
COUNTY = shapely.Polygon([(-91.3, 43.1), (-89.2, 43.4), (-89.9, 44.8)])
GRIDS = [WEATHER.grid, US12, parse_grid("36US3", US), degrees(-95, 40, -85, 50, 2), parse_grid(0.1, US)]


def totals(pieces, sites):
    return np.bincount(pieces.site, pieces.share, minlength=sites).tolist()


@pytest.mark.parametrize("grid", GRIDS, ids=range(len(GRIDS)))
class TestOnAnyGrid:
    def test_whole_sites_sum_to_exactly_one_even_against_the_weathers_edge(self, grid):
        pieces = pieces_of(
            [COUNTY, shapely.box(-92, 42, -91.3, 42.6)], grid, WEATHER, np.array([[-90.1, 44.1]])
        )
        assert totals(pieces, 3) == [1, 1, 1]
        assert pieces.share[pieces.site == 0][::-1].sum() == 1
        assert (pieces.cell[-1], pieces.weather_cell[-1]) == (grid.locate(-90.1, 44.1), 8 * 16 + 7)

    def test_what_the_weather_does_not_cover_is_outside(self, grid):
        shapes = [shapely.box(-88.3, 43, -87.7, 44), shapely.box(-87.9, 43, -87, 44)]
        pieces = pieces_of(shapes, grid, WEATHER, np.array([[-87.99, 43.5]]))
        assert totals(pieces, 3) == pytest.approx([0.5, 0, 0], abs=1e-5)

    def test_the_mean_weather_of_a_county_hardly_depends_on_the_grid(self, grid):
        pieces = pieces_of([COUNTY], grid, WEATHER)
        field = np.exp(0.1 * np.indices(WEATHER.grid.shape).sum(axis=0)).ravel()  # 10 % more with each cell
        assert pieces.share @ field[pieces.weather_cell] == pytest.approx(
            overlay(COUNTY, WEATHER.grid) @ field, rel=5e-3
        )


def test_refined_pieces_add_up_to_the_cells_of_the_grid():
    grid = degrees(-92, 42, -88, 46, 1)
    pieces = pieces_of([COUNTY], grid, WEATHER)
    np.testing.assert_allclose(dense(pieces, grid), overlay(COUNTY, grid), atol=1e-5)
    assert len(set(pieces.weather_cell)) == len(pieces.weather_cell) > grid.size


def test_a_grid_that_covers_half_a_county_keeps_that_half():
    pieces = pieces_of(
        [shapely.box(-91, 43, -89, 44)], degrees(-90, 42, -88, 46, 0.5), WEATHER, np.array([[-91, 43.0]])
    )
    assert totals(pieces, 2) == pytest.approx([0.5, 0])


def test_projected_weather_clips_a_county_along_its_own_edge():
    weather = FlatWeather(Grid.regular("model", US12.crs, (540_000, 300_000), (12_000, 12_000), (30, 20)))
    pieces = pieces_of([COUNTY], degrees(-92, 42, -88, 46, 0.5), weather)
    assert totals(pieces, 1) == pytest.approx([overlay(COUNTY, weather.grid).sum()], abs=1e-4)


def test_cells_without_weather_are_outside_and_borrowed_ones_are_counted():
    grid = degrees(-92, 42, -88, 43, 1)
    weather, points = FlatWeather(grid, void=(0,), borrowed=(1,)), np.array([[-90.5, 42.5], [-88.5, 42.5]])
    pieces = pieces_of([shapely.box(-92, 42, -88, 43), shapely.box(-89, 42, -88, 43)], grid, weather, points)
    assert pieces.cell.tolist() == [1, 2, 3, 3, 1, 3]
    assert totals(pieces, 4) == pytest.approx([0.75, 1, 1, 1])
    assert pieces.moved.tolist() == [0, 2]


def test_nothing_inside_gives_no_pieces():
    pieces = pieces_of([shapely.box(-160, 20, -159, 21)], parse_grid("36US3", US), WEATHER)
    assert (pieces.site.size, pieces.warnings) == (0, ())


def test_cells_are_divided_by_the_ratio_of_sizes_up_to_a_cap():
    quarter_degree = FlatWeather(parse_grid(0.25, US))
    assert divided(US12, quarter_degree).shape == US12.shape
    assert divided(parse_grid("36US3", US), quarter_degree).cell_size_m == 12_000
    for weather in (degrees(-92, 42, -88, 46, 0.001), US12.refined(100)):
        assert US12.size < divided(US12, FlatWeather(weather)).size <= module.MAX_REFINED_CELLS


@pytest.mark.parametrize("spacing", [0.1, 0.7])
def test_in_the_weathers_own_projection_each_weather_cell_gets_its_exact_share(spacing):
    pieces = pieces_of([COUNTY], parse_grid(spacing, US), WEATHER)
    by_weather = np.bincount(pieces.weather_cell, pieces.share, minlength=WEATHER.grid.size)
    np.testing.assert_allclose(by_weather, overlay(COUNTY, WEATHER.grid), rtol=0, atol=1e-5)


class TestCache:
    def shares(self, cache, shape=COUNTY, grid=WEATHER.grid):
        return dense(pieces_of([shape], grid, cache=cache), grid).tolist()

    def test_a_second_cut_computes_nothing(self, tmp_path, monkeypatch):
        first = self.shares(tmp_path)
        monkeypatch.delattr(module, "ring_weights")
        assert self.shares(tmp_path) == first == pytest.approx(overlay(COUNTY, WEATHER.grid), abs=1e-5)

    def test_other_content_under_the_same_names_is_not_confused(self, tmp_path):
        self.shares(tmp_path)
        for change in ({"grid": degrees(-93, 42, -89, 46, 0.25)}, {"shape": shapely.box(-91, 43, -90, 44)}):
            assert self.shares(tmp_path, **change) == self.shares(None, **change)

    @pytest.mark.parametrize("damage", ["empty", "cut short", "one bit"])
    def test_a_damaged_file_is_replaced(self, tmp_path, damage):
        first = self.shares(tmp_path)
        (path,) = (tmp_path / "weights").iterdir()
        with np.load(path) as stored:
            content, share = bytearray(path.read_bytes()), stored["share"]
        content[content.index(share.tobytes()) + 6] ^= 1
        path.write_bytes(content[: {"empty": 0, "cut short": 500, "one bit": None}[damage]])
        assert self.shares(tmp_path) == first
        with np.load(path) as stored:
            assert (stored["share"] == share).all()

    def test_a_cache_that_cannot_be_written_is_harmless(self, tmp_path):
        (tmp_path / "file").touch()
        assert self.shares(tmp_path / "file") == self.shares(None)
