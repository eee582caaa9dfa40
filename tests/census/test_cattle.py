"""The whole scope's animals. Expected head is worked out from the formulas in docs/science/census.md."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from census.errors import TableError
from regional.scope import ALL
from tests.census.made_up import by_animal, by_county, nass_row, read, read_all, warned, write, write_nass

A, B, C = "19001", "19003", "19005"
PARTS = ["feedlot", "dairy_heifer", "other_cattle"]


def head_rows(area, **head):
    return [(area, animal, "head", None, count) for animal, count in head.items()]


def frame(*rows):
    return pd.DataFrame([nass_row(*row) for row in rows])


def marked(census, mark):
    return set(census.head[census.head[mark]][["fips", "animal"]].itertuples(index=False, name=None))


# The formula gives 0.75 x (10,000 - 1,400 - 1,000) = 5,700 in A, 2,475 in B, and none in C.
HERDS = [
    *head_rows(A, dairy=1000, beef=2000, rest=10_000),
    *head_rows(B, beef=1000, rest=4000),
    *head_rows(C, dairy=1000, rest=300),
]
WITHHELD = [*HERDS, *head_rows(A, feedlot="(D)"), *head_rows(B, feedlot="(D)")]


@pytest.mark.parametrize("layout", ["bulk", "web", "api", "json"])
def test_thirteen_animals_come_from_every_layout_and_look_alikes_do_not_count(tmp_path, layout):
    plain = {"dairy": 1000, "beef": 2000, "feedlot": 3000, "swine": 1, "layer": 2, "pullet": 3}
    plain |= {"broiler": 4, "turkey": 5, "sheep": 6, "goat": 7, "horse": 8}
    items = [
        *("GOATS, MILK", "GOATS, MEAT & OTHER", "SHEEP, EWES, BREEDING, GE 1 YEAR", "CATTLE, COWS"),
        *("EQUINE, HORSES & PONIES, OWNED", "CATTLE, STEERS & STEER CALVES, ON FEED", "SHEEP & GOATS"),
    ]
    domains = [
        ("feedlot", "CAPACITY: (1,000 OR MORE HEAD)"),
        ("rest", "INVENTORY OF CATTLE ON FEED: (1 TO 19 HEAD)"),
        ("goat", "INVENTORY OF HERDS: (1 TO 24 HEAD)"),
    ]
    rows = [
        *head_rows(A, rest=10_000, all_cattle=13_000, dairy_heifer=99, **plain),
        *(nass_row(A, "goat", "head", None, 99, SHORT_DESC=f"{item} - INVENTORY") for item in items),
        *(nass_row(A, animal, "head", None, 9, DOMAINCAT_DESC=domain) for animal, domain in domains),
    ]
    census = read_all(write_nass(tmp_path / "a", rows, layout))
    assert by_animal(census) == plain | {"dairy_heifer": 440, "other_cattle": 6560}
    assert marked(census, "derived") == {(A, "dairy_heifer"), (A, "other_cattle")}
    assert not marked(census, "filled")
    assert [warning[:29] for warning in census.warnings] == ["The census gives no farm size"]


def test_a_withheld_county_gets_the_formula_and_an_omitted_one_none():
    census = read_all(frame(*HERDS, *head_rows(A, feedlot="(D)"), *head_rows("02020", rest=500)))
    assert by_county(census, "feedlot") == {A: 5700}
    assert by_county(census, "dairy_heifer") == {A: 440, C: 300}
    assert by_county(census, "other_cattle") == {A: 3860, B: 4000, "02020": 500}
    assert marked(census, "filled") == {(A, "feedlot"), (A, "other_cattle")}
    assert (A, "feedlot") in marked(census, "derived")
    assert warned(census, "estimated at 5,700")
    assert warned(census, "no cattle on feed in AK.")


def test_without_the_item_every_county_gets_the_formula():
    census = read_all(frame(*HERDS))
    assert by_county(census, "feedlot") == {A: 5700, B: 2475}
    assert warned(census, "all 8,175 are estimated")
    assert warned(census, "no layer, pullet, swine, broiler, turkey, sheep, goat, horse,")


@pytest.mark.parametrize("counties", [WITHHELD, HERDS])
def test_the_formula_shares_out_a_state_total(counties):
    census = read_all(frame(*counties, *head_rows("19", feedlot=8175)))
    assert by_county(census, "feedlot") == {A: 5700, B: 2475}
    assert not warned(census, "feedlot")


def test_a_hand_made_state_total_follows_the_cattle_and_not_the_area(tmp_path):
    own = write(tmp_path / "a.csv", "fips,state,animal,head", ",IA,feedlot,2575", f"{A},IA,feedlot,100")
    assert by_county(read_all(frame(*HERDS), own), "feedlot") == {A: 100, B: 2475}


def test_no_county_passes_its_rest_while_another_has_room():
    census = read_all(frame(*WITHHELD, *head_rows("19", feedlot=14_000)))
    assert by_county(census, "feedlot") == {A: 10_000, B: 4000}
    assert not warned(census, "more than all")


def test_a_published_total_outranks_the_rest():
    census = read_all(frame(*WITHHELD, *head_rows("19", feedlot=14_500)))
    assert by_animal(census)["feedlot"] == 14_500
    assert "other_cattle" not in by_animal(census)
    assert warned(census, "500 head more than all cattle_excl_cows")


def test_farms_by_size_bound_the_formula():
    farms = [(A, "feedlot", "farms", (20, 49), 2), (B, "feedlot", "farms", (500, None), 1)]
    census = read_all(frame(*WITHHELD, *farms, (B, "feedlot", "farms", (1, 19), 1)))
    head = by_county(census, "feedlot")
    assert 40 <= head[A] <= 98
    assert head[B] == 2475
    assert census.head.query("animal == 'feedlot'")["farm_head_min"].tolist() == [20, 1, 500]


@pytest.mark.parametrize(
    ("animal", "expected"), [("rest", PARTS[1:]), ("dairy", ["dairy", *PARTS[1:]]), ("beef", ["beef"])]
)
def test_what_rests_on_a_filled_count_is_filled(animal, expected):
    herd = {"dairy": 1000, "beef": 2000, "rest": 10_000, "feedlot": 50}
    census = read_all(frame(*head_rows(A, **herd | {animal: "(D)"}), *head_rows("19", **herd)))
    assert marked(census, "filled") == {(A, name) for name in expected}


@pytest.mark.parametrize(
    ("heifers", "others", "expected", "warning"),
    [
        ("100", "", [3000, 100, 6900], "counts once."),
        ("0", "", [3000, 0, 7000], "counts once."),
        ("", "6800", [3000, 200, 6800], "counts once."),
        ("100", "900", [3000, 100, 900], "The 6,000 head of cattle_excl_cows beyond it are left out"),
        ("8000", "", [3000, 8000, 0], "1,000 head more than all"),
    ],
)
def test_given_cattle_stand_and_count_once(tmp_path, heifers, others, expected, warning):
    header = 'fips,Milk cows,"CATTLE, (EXCL COWS)",Cattle on feed,Dairy heifers,Other cattle'
    census = read_all(write(tmp_path / "a.csv", header, f"{A},1000,10000,3000,{heifers},{others}"))
    assert [by_animal(census).get(animal, 0) for animal in PARTS] == expected
    assert warned(census, warning)
    assert warned(census, "Without the cows")


def test_a_plain_table_gives_all_thirteen_directly(tmp_path):
    head = dict(zip(ALL.animals, range(1, 14), strict=True))
    names = {"goat": "Goats", "horse": '"EQUINE, HORSES & PONIES - INVENTORY"', "sheep": "Sheep and lambs"}
    lines = [f"{A},{names.get(animal, animal)},{count}" for animal, count in head.items()]
    census = read_all(write(tmp_path / "a.csv", "fips,animal,head", *lines))
    assert by_animal(census) == head
    assert not marked(census, "derived")
    assert len(census.warnings) == 1


def test_states_with_cows_alone_are_named():
    rows = frame(*HERDS, *head_rows("55001", dairy=10))
    assert warned(read_all(rows), "WI have cows but no cattle_excl_cows")
    assert not warned(read_all(rows, states=["IA"]), "have cows")


def test_the_split_follows_head_to_another_vintage():
    census = read_all(frame(*head_rows("09130", dairy=100, rest=500), *head_rows("09110", dairy=0)))
    assert sum(by_animal(census)[animal] for animal in PARTS) == 500
    assert set(census.head["fips"]) == {"09007", "09011"}


@pytest.mark.parametrize("animal", ["sheep", "goat", "horse", *PARTS, "cattle_excl_cows"])
def test_outside_the_whole_scope_these_names_are_the_users_own(tmp_path, animal):
    nass = write_nass(tmp_path / "a.txt", [*HERDS, *head_rows(A, sheep=1, goat=2, horse=3, feedlot=4)])
    own = write(tmp_path / "b.csv", "fips,animal,head,derived", f"{B},{animal},9,of no concern")
    census = read(nass, own, animals=["dairy", animal])
    assert by_animal(census) == {"dairy": 2000, animal: 9}
    assert "derived" not in census.table()
    assert not census.head["derived"].any()
    assert len(census.warnings) == 1


def test_outside_the_whole_scope_there_are_no_new_aliases(tmp_path):
    with pytest.raises(TableError, match="'goats' is not known"):
        read(write(tmp_path / "a.csv", "fips,animal,head", f"{A},goats,9"), animals=["goat"])


def test_the_whole_table_reads_back_with_its_marks(afo, tmp_path):
    nass, out = write_nass(tmp_path / "a.txt", WITHHELD), tmp_path / "head.csv"
    outcome = afo("census", nass, "--scope", "all", "--out", out)
    assert "derived" in outcome.out
    assert_frame_equal(read_all(out).head, read_all(nass).head)
    assert afo("census", out, "--out", tmp_path / "four.csv").code == 0
    assert set(pd.read_csv(tmp_path / "four.csv")["animal"]) == {"dairy"}
    pd.read_csv(out).drop(columns="derived").to_csv(out, index=False)
    assert "animals of --scope all" in afo("census", out, "--out", tmp_path / "four.csv").err
    assert afo("census", nass, "--scope", "whole", "--out", out).code == 2


CLASSES = [(1, 19), (20, 499), (500, None)]


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_every_head_is_accounted_for(seed, with_totals, with_sizes):
    """A true herd, of which some feedlots are withheld."""
    random = np.random.default_rng(seed)
    rows, truth, published = [], {}, {}
    in_classes = np.zeros(len(CLASSES), int)
    for fips in (f"19{code:03d}" for code in range(1, 17, 2)):
        farms = [random.integers(low, high or 9000, random.integers(3)) for low, high in CLASSES]
        classes = [int(each.sum()) for each in farms]
        in_classes += classes
        dairy, beef, spare = (int(count) for count in random.integers(0, 3000, 3) * random.integers(0, 2, 3))
        truth[fips] = {"dairy": dairy, "beef": beef, "rest": sum(classes) + spare}
        hidden = random.random() < 0.6
        published |= {} if hidden else {fips: sum(classes)}
        rows += head_rows(fips, **truth[fips], feedlot="(D)" if hidden else sum(classes))
        for sizes, each, count in zip(CLASSES, farms, classes, strict=True):
            if with_sizes and len(each):
                rows += [(fips, "feedlot", "farms", sizes, len(each))]
                rows += [(fips, "feedlot", "head", sizes, "(D)" if hidden else count)]
    if with_totals:
        rows += head_rows("19", feedlot=int(in_classes.sum()))
        rows += [
            ("19", "feedlot", "head", sizes, int(n))
            for sizes, n in zip(CLASSES, in_classes, strict=True)
            if with_sizes and n
        ]
    census = read_all(frame(*rows))
    head = (
        census.head.pivot_table("head", "fips", "animal", "sum")
        .reindex(index=truth, columns=ALL.animals)
        .fillna(0)
    )
    assert (census.head["head"] > 0).all()
    assert head[PARTS].sum(axis=1).to_dict() == {fips: herd["rest"] for fips, herd in truth.items()}
    assert head["feedlot"][list(published)].to_dict() == published
    assert (head["dairy_heifer"] <= 0.44 * head["dairy"] + 0.5).all()
    assert not with_totals or head["feedlot"].sum() == in_classes.sum()
    assert not warned(census, "does not fit")


@pytest.fixture(scope="module")
def real(data):
    return read_all(data / "census" / "bulk_2022", data / "census" / "bulk_2022_more")


def test_the_2022_census_gives_the_head_of_a_separate_calculation(real):
    millions = {"dairy": 9.31, "dairy_heifer": 4.08, "beef": 29.21, "feedlot": 15.49, "other_cattle": 29.86}
    millions |= {
        "swine": 73.82,
        "layer": 388.5,
        "pullet": 144.0,
        "broiler": 1737.7,
        "turkey": 97.3,
        "sheep": 5.10,
    }
    assert by_animal(real) == pytest.approx({name: 1e6 * head for name, head in millions.items()}, rel=0.02)


def test_the_2022_cattle_add_up_to_the_published_count_of_all_cattle(real, data):
    columns = ["SHORT_DESC", "DOMAIN_DESC", "AGG_LEVEL_DESC", "STATE_ALPHA", "VALUE"]
    rows = pd.read_csv(
        next((data / "census" / "bulk_2022_more").iterdir()), sep="\t", usecols=columns, dtype=str
    )
    rows = rows[(rows[columns[:3]] == ["CATTLE, INCL CALVES - INVENTORY", "TOTAL", "STATE"]).all(axis=1)]
    published = rows.set_index("STATE_ALPHA")["VALUE"].str.replace(",", "").astype(int)
    cattle = real.head[real.head["animal"].isin(["dairy", "beef", *PARTS])]
    assert cattle.groupby("state")["head"].sum().to_dict() == published.to_dict()


def test_the_four_animals_are_the_same_in_both_scopes(real, data):
    four = read(data / "census" / "bulk_2022").head
    assert_frame_equal(real.head[real.head["animal"].isin(four["animal"])].reset_index(drop=True), four)
