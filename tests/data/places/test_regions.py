import pytest

from seirfit.data.places.gazetteer import REPORTED_APART, areas
from seirfit.errors import SeirfitError
from tests.data.samples import CASES, DAYS, daily, table

COUNTIES = "date,county,state,fips,cases,deaths"
DELAWARE = [
    "{day},Kent,Delaware,10001,{C},0",
    "{day},New Castle,Delaware,10003,{C},0",
    "{day},Sussex,Delaware,10005,{C},0",
]
VIRGINIA = [
    "Fairfax",
    "Fairfax City",
    "Franklin City",
    "Franklin County",
    "Richmond City",
    "Richmond County",
    "Norfolk",
    "Virginia Beach",
]
WORLD = [
    "Congo",
    "Democratic Republic of the Congo",
    "Republic of Korea",
    "Democratic People's Republic of Korea",
    "Côte d’Ivoire",
    "Georgia",
    "United States of America",
]


def of_places(names, header="place"):
    return table(f"date,{header},new_cases", *(f'{{day}},"{name}",{{c}}' for name in names))


def multiple(series):
    """How many places' cases were added up."""
    return series.counts["cases"]["cumulative"].iloc[-1] / CASES.sum()


@pytest.mark.parametrize(
    ("names", "select", "population"),
    [
        (VIRGINIA, "VIRGINIA BEACH", 449_974),
        (VIRGINIA, "51810", 449_974),
        (VIRGINIA, "Fairfax", 1_147_532),
        (VIRGINIA, "City of Fairfax", 24_019),
        (VIRGINIA, "fairfax city", 24_019),
        (VIRGINIA, "Richmond City, VA", 230_436),
        (VIRGINIA, ["Norfolk", "Virginia Beach"], 242_742 + 449_974),
        (WORLD, "cote d'ivoire", 25_716_544),
        (WORLD, "South Korea", 51_709_098),
        (WORLD, "usa", 328_239_523),
        (WORLD, "Georgia", 3_720_382),
        (["Georgia", "Alabama", "Texas"], "Georgia", 10_617_423),
        (["CÃ´te d'Ivoire", "Italy"], "Côte d'Ivoire", 25_716_544),
    ],
)
def test_a_place_is_found_by_any_name_with_its_own_population(load, names, select, population):
    assert load(of_places(names), select).population == population


@pytest.mark.parametrize(
    ("header", "rows", "select"),
    [
        ("country,province", ["Canada,Ontario", "Canada,Quebec"], "Ontario"),
        ("country_code,country,region", ["IT,Italy,Veneto", "IT,Italy,Lazio"], "Veneto"),
        ("state,county", ["Virginia,Unknown", "Virginia,Norfolk"], "Unknown"),
        ("fips,locality,town", ["51059,Fairfax,Vienna", "51059,Fairfax,Herndon"], "Vienna"),
        ("city", ["Portsmouth", "Leeds", "Cardiff"], "Portsmouth"),
        ("place", ["Georgia"], "Georgia"),
    ],
)
def test_a_place_never_gets_its_parents_or_a_namesakes_population(load, header, rows, select):
    text = table(f"date,{header},new_cases", *(f"{{day}},{row},{{c}}" for row in rows))
    assert load(text, select).population is None


def test_the_population_is_credited_and_can_be_overridden(load):
    credit = (
        "Population 242,742, from US Census Bureau, estimate for 2019 (Norfolk city, Virginia)."
    )
    assert credit in load(of_places(VIRGINIA), "Norfolk").notes
    assert load(of_places(VIRGINIA), "Norfolk", population=1000).population == 1000


def test_a_file_without_places_is_about_the_one_named(load):
    series = load(daily(CASES), "Virginia Beach")
    assert (series.name, series.population) == ("Virginia Beach", 449_974)


@pytest.mark.parametrize(
    ("header", "one", "other"), [("Site", "North", "South"), ("Where", "Norfolk", "Suffolk")]
)
def test_places_under_an_unknown_header_are_not_mixed(load, header, one, other):
    first = table(f"date,{header},new_cases", f"{{day}},{one},{{c}}", days=DAYS[:10])
    text = first + table("", f"{{day}},{other},{{c}}", days=DAYS[10:])
    assert load(text, one).counts["cases"]["count"].tolist() == CASES[:10].tolist()
    with pytest.raises(SeirfitError, match="holds 2 places"):
        load(text)


def test_counties_add_up_to_their_states_and_states_to_the_country():
    for area in areas().values():
        if area.id == "US" or (area.parent == "US" and area.kind == "state"):
            assert sum(part.population for part in area.parts()) == area.population
    assert len(areas()["51"].parts()) == 133


def test_a_state_is_the_sum_of_its_counties_and_not_a_county_of_its_name(load):
    text = table(COUNTIES, *DELAWARE, "{day},Delaware,Ohio,39041,{C},0")
    state = load(text, "Delaware")
    assert (multiple(state), state.population) == (3, 973_764)
    assert "Delaware is the sum of 3 places in the file." in state.notes
    assert load(text, "Delaware, Ohio").population == 209_177


def test_a_states_own_total_is_not_added_to_its_counties(load):
    state = load(table(COUNTIES, *DELAWARE, "{day},Total,Delaware,,{C},0"), "Delaware")
    assert (multiple(state), state.population) == (1, 973_764)


def test_a_sum_goes_on_after_its_unknown_row_is_dropped(load):
    unknown = table("", "{day},Unknown,Delaware,NA,5,0", days=DAYS[3:9])
    state = load(table(COUNTIES, *DELAWARE) + unknown, "Delaware")
    assert multiple(state) == 3 and state.counts["cases"]["count"].notna().all()


def test_a_place_that_is_listed_from_its_first_case_had_none_before(load):
    text = table("date,place,total_cases", "{day},A,{C}") + table("", "{day},B,1", days=DAYS[9:])
    counts = load(text, ["A", "B"]).counts["cases"]
    assert (counts["count"] - CASES).tolist() == [0] * 9 + [1] + [0] * 20


def test_a_sum_is_unknown_where_one_of_its_places_is(load):
    text = of_places("AB").replace(f'2020-03-10,"B",{CASES[5]}', "2020-03-10,B,")
    assert load(text, ["A", "B"]).counts["cases"]["count"].isna().to_numpy().nonzero()[0] == [5]


def test_a_sum_stops_when_a_large_part_stops_reporting(load):
    text = table("date,place,new_cases,total_cases", "{day},A,{c},{C}", "{day},B,{c},{C}")
    stopped = f"2020-04-04,A,900,{CASES.sum() + 900}\n2020-04-04,B,,{CASES.sum()}\n"
    assert load(text + stopped, ["A", "B"]).counts["cases"]["date"].iloc[-1] == DAYS[-1]


def test_a_renamed_place_is_one_place(load):
    header = "date,code,country,new_cases"
    before = table(header, "{day},TR,Turkey,{c}", days=DAYS[:10])
    after = table("", "{day},TR,Türkiye,{c}", days=DAYS[10:])
    assert len(load(before + after, "Türkiye").counts["cases"]) == 30


def test_a_missing_code_does_not_split_a_place(load):
    text = table(COUNTIES, *DELAWARE).replace("10001", "n/a", 1)
    assert len(load(text, "Kent").counts["cases"]) == 30


@pytest.mark.parametrize(
    ("names", "select", "message"),
    [
        (VIRGINIA, "Franklin", "'Franklin' is ambiguous.*Franklin City; Franklin County"),
        (VIRGINIA, "Richmond", "ambiguous.*Richmond City; Richmond County"),
        (WORLD, "Congo", "ambiguous.*Republic of the Congo; Democratic Republic of the Congo"),
        (WORLD, "Korea", "ambiguous.*Republic of Korea; Democratic People's"),
        (VIRGINIA, "Virgina Beach", "no place 'Virgina Beach'. Did you mean 'Virginia Beach'"),
        (VIRGINIA, "Beach", "no place 'Beach'. Did you mean 'Virginia Beach'"),
        (VIRGINIA, (), "holds 8 places. Choose with --region.*Fairfax; Fairfax City"),
        (VIRGINIA, "Virginia", "no row for Virginia, and only 8 of its 133 parts"),
        (VIRGINIA, ["Norfolk", "51710"], "Norfolk would be counted twice"),
        (["Virginia", *VIRGINIA], ["Virginia", "Norfolk"], "Norfolk would be counted twice"),
        (["Italy"], "Spain", "no place 'Spain'. Choose from: Italy"),
        (["Russian Federation"], "Peru", r"Choose from: Russian Federation\.$"),
        (["Italy", ""], "Italy", "counts.csv:3: the row names no place"),
    ],
)
def test_a_doubtful_place_is_refused(load, names, select, message):
    with pytest.raises(SeirfitError, match=message):
        load(of_places(names), select)


@pytest.mark.parametrize(
    ("header", "codes", "select", "population"),
    [
        ("place", "ES SP RJ TO BA", "ES", None),
        ("state", "PA SP RJ SC MG", "PA", None),
        ("estado", "PA SC", "PA", None),
        ("region", "1 2", "1", None),
        ("place", "ES FR IT TO", "IT", 60_297_396),
        ("place", "CA DE TX NY PR", "DE", 973_764),
    ],
)
def test_a_column_of_codes_is_read_in_one_scheme_or_none(load, header, codes, select, population):
    assert load(of_places(codes.split(), header), select).population == population


def test_a_country_is_the_sum_of_its_states_without_the_towns_within_them(load):
    rows = ("{day},Brazil,SP,,{c}", "{day},Brazil,SP,Santos,{c}", "{day},Brazil,RJ,Total,{c}")
    text = table("date,country,state,city,new_cases", *rows)
    assert multiple(load(text, "Brazil")) == 2
    with pytest.raises(SeirfitError, match="Santos would be counted twice"):
        load(text, ["SP", "Santos"])


def test_a_row_of_totals_is_not_added_whatever_it_is_called(load):
    with pytest.raises(SeirfitError, match="North would be counted twice"):
        load(of_places(["North", "Gesamt"]), ["North", "Gesamt"])
    rows = ("{day},Utopia,A,5", "{day},Utopia,B,7", "{day},Utopia,Realm,12")
    with pytest.raises(SeirfitError, match="'Realm' is the total of the other places"):
        load(table("date,country,state,new_cases", *rows), "Utopia")


def test_new_york_city_is_in_its_state_once(load):
    text = of_places(["New York", "New York City", "Ohio"], "state")
    assert multiple(load(text, "NY")) == multiple(load(text, ["New York", "NYC"])) == 2
    assert load(text, "NYC").population == 8_336_817
    in_city = REPORTED_APART["US-NYC"]
    counties = [part.name for part in areas()["36"].parts() if part.id not in in_city]
    rows = [f"{{day}},{name},New York,,{{C}},0" for name in ["New York City", *counties]]
    assert multiple(load(table(COUNTIES, *rows), "New York")) == 58


def test_na_in_place_of_a_name_or_code_is_a_blank(load):
    rows = ("{day},NA,Peru,NA,{c}", "{day},NA,Peru,Loreto,1")
    peru = load(table("date,code,country,state,new_cases", *rows), "Peru")
    assert (multiple(peru), peru.population) == (1, areas()["PE"].population)


def test_a_row_that_is_smaller_than_its_parts_is_not_trusted_as_their_total(load):
    text = table("date,country,state,new_cases", "{day},Peru,,1", "{day},Peru,Loreto,{c}")
    assert "The row of 'Peru' is smaller than that of 'Loreto'" in load(text, "Peru").notes[0]
