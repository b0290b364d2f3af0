"""From a file to assets and documents, without a service."""

import io
from datetime import date

import openpyxl
import pytest

import geobeta
from geobeta_services.orchestrator.portfolio.sections import read_sections
from geobeta_services.orchestrator.portfolio.table import TableOptions, read_table
from geobeta_services.orchestrator.portfolio.template import Template

TEMPLATE = Template(
    geobeta.loads("""
    version: 1
    parameters: {flood: 3, crest: 5, kh: 0}
    variables: {c: {distribution: lognormal, mean: 10, cov: 0.3}}
    model:
      materials: {clay 1.2: {unit_weight: 18, cohesion: c}}
      regions: [{material: clay 1.2, polygon: [[0, 0], [30, 0], [10, crest], [0, crest]]}]
      water: {piezometric_line: [[0, flood], [30, 0]]}
    hazard: {flood: {distribution: gumbel, mean: 2.5, std: 0.3}}
    sweep: {kh: [0]}
    """)
)
CLEAN = 'id,length,tags,crest,c.mean\n007,1250.5,"a, b",5.125,12\nDijk é,80,,4.5,9.5\n'


def sections(content, **options):
    table = read_table(content, TEMPLATE, TableOptions(**options))
    return read_sections(table, TEMPLATE, options.get("decimal_mark"))


def meaning(content, **options):
    return [
        (section.id, section.asset_keys, section.values, section.faults) for section in sections(content, **options)
    ]


def document(content):
    [section] = sections(content)
    assert section.error is None
    return geobeta.validate(TEMPLATE.filled(section.values)).to_dict()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def test_a_clean_table():
    assert meaning(CLEAN)[0] == (
        "007",
        {"length": 1250.5, "tags": ["a", "b"]},
        {("parameters", "crest"): 5.125, ("variables", "c", "mean"): 12},
        [],
    )


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        "ID;Length (m);Tags;Crest [m NAP];c.mean (kPa)\n007;1.250,5;a, b;5,125;12\nDijk é;80;;4,5;9,5\n".encode(
            "cp1252"
        ),
        "Sections of 2025\nSection\n\n" + CLEAN + ",,,,\nTotal,1330.5,,,\nChecked against the survey of March\n",
        ",id,length_km,tags,crest,variables.c.mean,Remarks\n0,'007,1.2505,a|b,5.125,12,dry\n"
        "1,Dijk é,0.08,-,4.5,9.5 kPa,\n",
        CLEAN.replace("\n", "\n,m,-,m,kPa\n", 1),
        CLEAN.replace("Dijk", "id,length,tags,crest,c.mean\nDijk"),
    ],
)
def test_a_table_as_people_save_it_reads_as_a_clean_one(saved):
    assert meaning(saved) == meaning(CLEAN)


def test_a_workbook():
    rows = [["id", "changed_at", "crest"], [12, date(2025, 3, 1), 5.125]]
    expected = [("12", {"changed_at": "2025-03-01T00:00:00Z"}, {("parameters", "crest"): 5.125}, [])]
    assert meaning(workbook(notes=[["nothing"]], north=rows)) == expected
    with pytest.raises(geobeta.InputError, match="'north', 'south' all have"):
        sections(both := workbook(north=rows, south=rows))
    assert meaning(both, sheet="south") == expected


def test_columns_set_any_value_of_the_template():
    found = document(
        "id,c.std,model.materials.clay 1.2.unit_weight,model.regions[0].polygon[1],hazard.flood.mean,survived.flood,"
        'method.type,service_life,model.materials.clay 1.2.cohesion\na,2,17,"[40, 0]",2.8,3.8,subset,100,2 * c'
    )
    assert {key: found["variables"]["c"].get(key) for key in ("std", "cov")} == {"std": 2, "cov": None}
    assert [found["model"]["materials"]["clay 1.2"][key] for key in ("unit_weight", "cohesion")] == [17, "2 * c"]
    assert found["model"]["regions"][0]["polygon"][:2] == [[0, 0], [40, 0]]
    assert found["hazard"] == {"flood": {"distribution": "gumbel", "mean": 2.8, "std": 0.3}}
    assert (found["survived"], found["method"]["type"], found["service_life"]) == ({"flood": 3.8}, "subset", 100)


def test_return_periods_replace_the_hazard_whole():
    table = {"flood": {"return_periods": [[10, 3.1], [100, 3.8]]}}
    titles = ",".join(f"hazard.flood.return_periods.{years}" for years in (10, 100, 1000))
    assert document(f"id,{titles}\na,3.1,3.8,")["hazard"] == table
    assert document('id,hazard.flood.return_periods\na,"[[10, 3.1], [100, 3.8]]"')["hazard"] == table
    assert document('id,hazard.flood\na,"{return_periods: [[10, 3.1], [100, 3.8]]}"')["hazard"] == table


def test_locations_currencies_and_other_titles():
    [(_, keys, values, _)] = meaning(
        "Vak,lon,lat,end_lon,end_lat,consequence (EUR),Hoogte (m),changed_at,x\n"
        'a,5.5,52,5.6,52.1,"€ 1,200,000",4,1.3.2025,7',
        meanings={"vak": "id", "hoogte_m": "crest", "x": "ignore"},
    )
    assert keys["location"] == {"type": "LineString", "coordinates": [[5.5, 52], [5.6, 52.1]]}
    assert (keys["consequence"], keys["changed_at"][:10], [*values.values()]) == (1.2e6, "2025-03-01", [4])
    assert meaning("id,WKT\na,POINT (5.5 52)")[0][1]["location"]["coordinates"] == [5.5, 52]


def test_an_empty_cell_is_noted_if_the_template_fills_it():
    found = sections("id,crest,survived.flood,c.std\na,5,,2\nb,,3,2\nc,5,3,n/a\nd,5,3")
    assert [[notice.code for notice in section.notices] for section in found] == [
        [],
        ["template_value"],
        ["template_value"],
        ["template_value", "row_short"],
    ]
    none, some = sections("id,crest,hazard.flood.return_periods.10,hazard.flood.return_periods.99\na,5,,\nb,5,3,")
    assert (len(none.notices), some.notices) == (2, [])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,1OO,5,1", "column 'length': '1OO' is not a number"),
        ("a,-5,5,1", "length: must lie between"),
        ("a,100,5,3-4", "column 'c.mean': '3-4' is not a number"),
        ("a,100,5,2024-03-01", "is not a number"),
        ("a,100,5,#DIV/0!", "is not a number"),
        ("a,100,5,30%", "per cent"),
        ("a,100,16 ft,1", "is not in m"),
        ("a,100,<5,1", "is a bound"),
        ("a,100,-999,1", "logger"),
        ("a,100,5,5,1", "has 5 cells under 4 titles"),
        (",100,5,1", "needs an id"),
        ("..,100,5,1", "browsers"),
        ("a,,,", "nothing but an id"),
    ],
)
def test_a_bad_row_is_named_and_leaves_the_others(row, words):
    good, bad, last = sections(f"id,length,crest,c.mean\ngood,100,5.5,1\n{row}\nlast,100,5,1\n")
    assert bad.error.startswith("line 3: ") and words in bad.error and not (good.faults or last.faults)


def test_what_can_be_read_in_two_ways_is_not_guessed():
    assert "may be 1.250 or 1250" in sections("id;length\na;1.250")[0].error
    assert meaning("id;length\na;1.250", decimal_mark=",")[0][1] == {"length": 1250}
    assert "must be a date" in sections("id,changed_at\na,01/02/2025")[0].error
    assert all("more than one line (2, 4)" in section.error for section in sections("id,crest\na,1\nb,2\na,3")[::2])


@pytest.mark.parametrize(
    ("titles", "words"),
    [
        ("id,crets", "did you mean 'crest'"),
        ("id,height", "--ignore TITLE"),
        ("id,c", "is a variable"),
        ("id,c.maen", "unknown key; did you mean 'mean'"),
        ("id,variables.phi.mean", "variables has no 'phi'"),
        ("id,survived.flod", "did you mean 'flood'"),
        ("id,model.regions[3].polygon", "[0] to [0]"),
        ("id,kh", "sweeps this parameter"),
        ("id,crest,parameters.crest", "both set parameters.crest"),
        ("id,hazard.flood.mean,hazard.flood.return_periods.10", "both set"),
        ("id,crest (ft)", "is not in m"),
        ("id,length (kPa)", "no length"),
        ("name,crest", "no column with the title `id`"),
    ],
)
def test_a_title_that_would_be_misread_stops_the_whole_table(titles, words):
    with pytest.raises(geobeta.InputError) as error:
        sections(f"{titles}\na{',1' * titles.count(',')}")
    assert words in str(error.value)


def test_a_parameter_with_the_name_of_an_assets_key_must_be_told_apart():
    template = Template(geobeta.validate({"version": 1, "parameters": {"length": 1}, "limit_states": {"g": "length"}}))
    with pytest.raises(geobeta.InputError, match=r"write asset\.length or parameters\.length"):
        read_table("id,length\na,1", template, TableOptions())
    [section] = read_sections(
        read_table("id,asset.length,parameters.length\na,1,2", template, TableOptions()), template, None
    )
    assert (section.asset_keys, section.values) == ({"length": 1}, {("parameters", "length"): 2})
