import geopandas as gpd
import pytest
import shapely

from census.errors import TableError
from census.geography.shapes import read_counties
from tests.census.made_up import default_counties

WEST, EAST = shapely.box(-87, 32, -86, 33), shapely.box(-90, 43, -89, 44)


def shapes(geometry=(EAST, WEST), crs=4269, **columns):
    return gpd.GeoDataFrame(columns or {"fips": ["55025", "01001"]}, geometry=list(geometry), crs=crs)


def test_the_default_has_every_county_once():
    counties = default_counties()
    assert counties["fips"].is_unique
    assert counties["fips"].is_monotonic_increasing
    assert (counties["fips"] < "60").sum() == 3142
    assert set(counties.geom_type) == {"MultiPolygon"}
    assert counties.set_index("fips").at["35013", "name"] == "Doña Ana"
    assert counties[counties.contains(shapely.Point(-119.3, 36.3))]["name"].tolist() == ["Tulare"]


@pytest.mark.parametrize(
    "columns",
    [
        {"GEOID20": ["55025", "01001"]},
        {"FIPS": [55025.0, 1001.0]},
        {"STATEFP": ["55", "01"], "COUNTYFP": ["025", "001"]},
        {"STATE_FIPS": [55, 1], "COUNTY_FIPS": [25, 1]},
        {"GEO_ID": ["0500000US55025", "0500000US01001"]},
        {"id": ["55025", "01001"]},
    ],
    ids="+".join,
)
def test_codes_are_found_under_their_usual_names(columns):
    counties = read_counties(shapes(**columns))
    assert counties[["fips", "state"]].to_numpy().tolist() == [["01001", "AL"], ["55025", "WI"]]
    assert counties.geometry[0].equals(WEST)


def test_any_crs_or_none_gives_nad83():
    for given in (shapes().to_crs(5070), shapes(crs=None), shapes().set_geometry(shapes().translate(360))):
        counties = read_counties(given)
        assert counties.crs == "EPSG:4269"
        assert counties.total_bounds == pytest.approx([-90, 32, -86, 44])


def test_parts_of_one_county_are_joined_and_invalid_shapes_mended():
    bow_tie = shapely.Polygon([(-90, 43), (-89, 44), (-89, 43), (-90, 44)])
    collection = shapely.GeometryCollection([WEST, shapely.Point(0, 0)])
    counties = read_counties(shapes([bow_tie, EAST, collection], fips=["55025", "51515", "51019"]))
    assert counties["fips"].tolist() == ["51019", "55025"]
    assert shapely.area(counties.geometry.to_numpy()).tolist() == [2, 0.5]
    assert counties.is_valid.all()
    assert set(counties.geom_type) == {"MultiPolygon"}


def test_the_county_layer_is_found_among_others(tmp_path):
    path = tmp_path / "all.gpkg"
    shapes(name=["a", "b"]).to_file(path, layer="lakes")
    shapes().to_file(path, layer="borders")
    assert len(read_counties(path)) == 2
    shapes().to_file(path, layer="copy")
    with pytest.raises(TableError, match=r"2 of its layers \(lakes, borders, copy\)"):
        read_counties(path)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: shapes(name=["a", "b"]), "no column of county codes"),
        (lambda: shapes(id=[1001, 1002]), "no column of county codes"),
        (lambda: shapes([EAST, WEST, WEST], fips=["55025", "01001", "lake"]), "shape 3: 'lake'"),
        (lambda: shapes().to_crs(5070).set_crs(None, allow_override=True), "not degrees"),
        (lambda: shapes([EAST, shapely.Point(-86, 32)]), "01001 has no polygon"),
        (lambda: shapes([EAST, None]), "01001 has no polygon"),
        (lambda: shapes()[:0], "holds no shapes"),
    ],
    ids=["no codes", "row numbers", "bad code", "no crs", "point", "no shape", "empty"],
)
def test_unusable_shapes_are_refused(make, message):
    with pytest.raises(TableError, match=message):
        read_counties(make())


@pytest.mark.parametrize(
    ("name", "message"), [("a.gpkg", "cannot be read"), ("a.csv", "holds no shapes"), ("b", "does not exist")]
)
def test_a_file_that_is_no_vector_file_is_named(tmp_path, name, message):
    for written in ("a.gpkg", "a.csv"):
        (tmp_path / written).write_text("fips,name\n55025,Dane\n")
    with pytest.raises(TableError, match=message):
        read_counties(tmp_path / name)
