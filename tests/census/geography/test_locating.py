import pandas as pd
import pytest

from census.geography.locating import WRONG_COUNTY, locate_points
from tests.census.made_up import by_county, default_counties, read


@pytest.mark.parametrize(
    ("state", "name", "fips"),
    [
        ("MD", "St. Mary's County", "24037"),
        ("MD", "SAINT MARYS", "24037"),
        ("MO", "Sainte Genevieve Co.", "29186"),
        ("MN", "Saint-Louis", "27137"),
        ("LA", "St John the Baptist Parish", "22095"),
        ("MT", "Lewis & Clark", "30049"),
        ("NM", "DONA ANA", "35013"),
        ("IL", "De Kalb  county", "17037"),
        ("AK", "Juneau City and Borough", "02110"),
        ("AK", "Bethel Census Area", "02050"),
    ],
)
def test_a_census_and_a_permit_list_take_a_name_for_the_same_county(state, name, fips):
    assert by_county(read(pd.DataFrame({"state": [state], "county": name, "broiler": 5}))) == {fips: 5}
    counties = default_counties()
    inside = counties.set_index("fips").geometry[[fips, "55025"]].representative_point()
    points = pd.DataFrame({"longitude": inside.x, "latitude": inside.y, "county": name})
    located = locate_points(points, counties)
    assert counties["fips"][located["county"][fips]] == fips
    assert located["fault"].tolist() == ["", WRONG_COUNTY]
    assert not located["unchecked"].any()
