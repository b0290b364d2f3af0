import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from geobeta import InputError, site
from geobeta.site import _limits

CLEAN = "borehole,depth_m,su_kPa\nA,1.5,980.5\nA,2.5,1250\nB,1.5,1100\n"


def codes(readings):
    return [warning.code for warning in readings.warnings]


@pytest.mark.parametrize(
    "content",
    [
        "<b>Site 7</b>\nX,Y,Z\n100,200,5\n" + CLEAN,
        CLEAN.replace("\n", "\r").encode("utf-16"),
        "sep=;\nBorehole;Depth [m];Su [kN/m²]\nA;1,5;980,5\nA;2,5;1.250\nB;1,5;1 100\n".encode("cp1252"),
        'Site 7, phase 2\nFinal depth,20\n\nBH,Depth,cu\n,(m),(kPa)\nA,1.5,980.5\n,2.5,"1,250"\nB,1.5,"1,100.0"\n',
        "Hole\tDepth (cm)\tsu in MPa\nA\t150\t0.9805\na \t250\t1.25\nB\t150\t1.1\nMean\t183\t1.11\nNote: vane\n",
        "Borehole,Depth,Strength\n,m,su (kPa)\nA,1.5,980.5\nA,2.5,1250\nBorehole,Depth,Strength\nB,1.5,1100\n",
        "borehole,from (m),to (m),su\nA,1,2,980.5 kPa\nA,2,3,1250 kPa\nB,1,2,1.1e3 kPa\nB,2,3,n/a\nB,3,4,-9999\n",
        CLEAN.replace(",1.5", ",-1.5").replace(",2.5", ",-2.5") + "B,-1.5,1100\n",
    ],
)
def test_an_untidy_file_reads_as_the_clean_one(read, content):
    readings = read(content)
    assert list(readings.sounding) == ["A", "A", "B"]
    assert readings.depth == pytest.approx([1.5, 2.5, 1.5])
    assert readings.values["undrained_strength"] == pytest.approx([980.5, 1250, 1100])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("1250", "<5"), "line 3, column 'su_kPa': '<5' is a bound"),
        (CLEAN.replace("0\n", "o\n"), "line 3, column 'su_kPa': '125o' is not a number"),
        (CLEAN.replace("0\n", ",5\n"), "line 3: has 4 cells"),
        (CLEAN.replace("A,2.5", '"A,2.5'), "line 3: a quotation mark"),
        ("depth_m,su_kPa\n2,20\n1,22\n0,25\n-1,30\n", "line 5: has a depth below 0 among others above 0"),
        ("depth_m;su_kPa\n1;1.250\n2;980\n", "line 2, column 'su_kPa': '1.250' may be 1.250 or 1250"),
        ("depth_m,gamma\n1,1.9\n", "check the value and its unit"),
        ("depth_m,qc\n1,1.9\n", "column 'qc': has no unit"),
        ("depth_m,su (stones)\n1,2\n", "'stones' is not a unit"),
        ("depth_m,su_m\n1,2\n", "does not measure undrained_strength"),
        ("depth_m,su_kPa,cu_kPa\n1,2,3\n", "are both undrained_strength"),
        (CLEAN + "depth_m,phi\n1,30\n", "line 5: starts a second table"),
        ("z,su_kPa\n1,2\n", "--column 'TITLE=depth'"),
        (b"PK\x03\x04 and no more", "no xlsx workbook"),
        ("Height,Vane\n1,2\n", "the titles seem to be 'Height', 'Vane'"),
        ("Hole,Easting (m),Northing (m)\nA,1,2\n", "found are the columns 'Hole', 'Easting (m)', 'Northing (m)'"),
    ],
)
def test_a_doubtful_file_is_refused_with_place_and_cause(read, content, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(content)


def test_options_settle_what_the_file_leaves_open(read):
    content = "Глубина;Vane;Zone\n1;1.250;2\n2;<8;3\n".encode("cp1251")
    columns = {"Глубина": "depth m", "vane": "su kPa", "Zone": "layer"}
    readings = read(content, encoding="cp1251", decimal="comma", censored="half", columns=columns)
    assert list(readings.values["undrained_strength"]) == [1250, 4]
    assert codes(readings) == ["censored"]
    assert list(readings.select(layer="3").depth) == [2]
    with pytest.raises(InputError, match="no column has the title 'Vain'"):
        read(CLEAN, columns={"Vain": "su"})


def test_a_slip_in_a_minor_column_costs_only_that_column(read):
    summary = site.describe(read("depth_m,su_kPa,SPT\n1,20,12\n2,25,>50\n"))
    assert list(summary.properties) == ["undrained_strength"]
    assert "line 3, column 'SPT'" in summary.warnings[0].message


def test_units_become_the_documents(read):
    readings = read("depth_m,su_kPa,density (t/m3),w\n3.048,47.880259,2,12%\n", units="us")
    assert readings.depth == pytest.approx([10])
    found = {name: values[0] for name, values in readings.values.items()}
    assert found == pytest.approx({"undrained_strength": 1000, "unit_weight": 124.8559, "water_content": 12})


@pytest.mark.parametrize(
    "content",
    [
        "Ground level (m),5\ndepth_m,su_kPa\n1,20\n2,30\n",
        "depth_m,elevation_m,su_kPa\n1,5,20\n2,5,30\n",
        "depth_m,elevation_m,su_kPa\n1,4,20\n2,3,30\n",
        "Depth (m NAP),su_kPa\n4,20\n3,30\n",
    ],
)
def test_elevations(read, content):
    assert list(read(content).select(elevation=(3.5, 0)).values["undrained_strength"]) == [30]


def test_soundings_without_names_are_told_apart(read, tmp_path):
    readings = read("depth_m,su_kPa\n1,20\n2,30\n3,35\n1,22\n2,28\n")
    assert (len(set(readings.sounding)), codes(readings)) == (2, ["soundings_guessed"])
    for name in "ab":
        (tmp_path / name).write_text("depth_m,su_kPa\n1,20\n")
    assert len(set(site.read(tmp_path / "a", tmp_path / "b").sounding)) == 2


def test_limits(read, monkeypatch):
    monkeypatch.setattr(_limits, "CELLS", 8)
    with pytest.raises(InputError, match="limit of 8 cells"):
        read(CLEAN)
    with pytest.raises(InputError, match="limit of 8 cells"):
        read(saved(workbook(A=[["depth_m", "su_kPa"]] + [[1, 2]] * 4)))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_workbook_with_merged_titles_and_a_sheet_for_each_borehole(read):
    head = [["Depth", "Layer", "Strength", None, "w"], [None, None, "c'", "φ'"], ["m", None, "kPa", "°"]]
    book = workbook(
        Notes=[["Tested in May"]],
        Holes=[["Borehole", "Easting (m)", "Ground level (m)"], ["B1", 100, 5], ["B2", 140, 6]],
        B1=[*head, [1, "clay", 10, 25, 0.31], [2, None, 12, 27]],
        B2=[*head, [1, "sand", 0, 33]],
    )
    for cells in ("A1:A2", "B1:B3", "C1:D1", "B4:B5"):
        book["B1"].merge_cells(cells)
    book["B1"]["E4"].number_format = "0%"
    readings = read(saved(book))
    assert (list(readings.x), list(readings.elevation)) == ([100, 100, 140], [4, 3, 5])
    assert list(readings.select(layer="Clay").values["friction_angle"]) == [25, 27]
    assert readings.values["water_content"][0] == pytest.approx(31)
    assert "sheet_skipped" in codes(readings)
    assert list(read(saved(book), sheet="B2").values["cohesion"]) == [0]


@pytest.mark.parametrize(("cell", "words"), [("=2*A2", "no saved result"), (datetime.date(2020, 5, 2), "not a number")])
def test_a_cell_that_holds_no_number(read, cell, words):
    with pytest.raises(InputError, match=f"sheet 'Lab', row 2, column 'su_kPa': .*{words}"):
        read(saved(workbook(Lab=[["depth_m", "su_kPa"], [1, cell]])))


def test_a_formula_counts_as_its_saved_result(read):
    source, target = zipfile.ZipFile(io.BytesIO(saved(workbook(A=[["depth_m", "su_kPa"], [4, "=2*A2"]])))), io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>8</v>", source.read(name)))
    assert list(read(target.getvalue()).values["undrained_strength"]) == [8]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,2.5,12o", "line 3, column 'su_kPa': '12o' is not a number"),
        ("A,2.5,10³", "'10³' is not a number"),
        ("A,2.5,12,5", "line 3: has 4 cells"),
        ("A,2.5,-4", "line 3, column 'su_kPa': '-4' makes undrained_strength -4"),
        ("A,2.5,999.999", "a code for no reading, first '999.999' at line 3"),
        ("A,2.5,9999", "a code for no reading, first '9999' at line 3"),
        ("A,-2.5,1250", "lie above the ground, and are left out, first line 3"),
        ("A,250,1250", "lie far below all others, and are left out, first line 3, at a depth of 250"),
    ],
)
def test_one_bad_reading_is_left_out_and_named(read, row, words):
    readings = read(CLEAN.replace("A,2.5,1250", row))
    assert list(readings.values["undrained_strength"]) == [980.5, 1100]
    assert words in readings.warnings[0].message


def test_nines_among_readings_of_their_size_are_a_reading(read):
    assert list(read(CLEAN.replace("1250", "999")).values["undrained_strength"]) == [980.5, 999, 1100]
    assert read("Ground level (m),99.99\ndepth_m,su_kPa\n1,20\n").elevation == pytest.approx([98.99])


@pytest.mark.parametrize("slip", ["300", "-3", "3.o"])
def test_a_mistyped_depth_starts_no_new_sounding(read, slip):
    readings = read("depth_m,su_kPa\n" + "".join(f"{depth},20\n" for depth in (1, 2, slip, 4, 5, 6, 7)))
    assert (list(readings.depth), len(set(readings.sounding))) == ([1, 2, 4, 5, 6, 7], 1)


@pytest.mark.parametrize(
    "content",
    [
        "depth_m,qc_MPa,u2_kPa\n0,0,0\n0.5,-0.01,0\n1,0.6,0\n1.5,0.8,0\n",
        "Predrill: 100 cm\ndepth_m,qc_MPa\n0,0.01\n0.5,0.02\n1,0.6\n1.5,0.8\n",
        "Cone,S15,Pre-drilled depth,1.0,m\ndepth_m,qc_MPa\n0.5,0.02\n1,0.6\n1.5,0.8\n",
        "depth_m,qc_MPa,qt_MPa\n1,0.6,0\n1.5,0.8,0\n",
        "HoleID,Depth (m),FinalDepth (m),Cone (MPa)\nA,1,2,0.6\nA,1.5,2,0.8\nA,15,2,0.9\n",
        "Station 3\nDepth (m),qt (MPa),Qt\n1,0.6,29\n1.5,0.8,26\n",
        "z [m],Cone tip resistance qc [MPa]\n1,0.6\n1.5,0.8\n2,500\n",
        "H [m];Conusweerstand [MPa]\n1;0,6\n1,5;0,8\n",
    ],
)
def test_a_cone_counts_only_where_it_is_in_the_soil(read, content):
    readings = site.with_cone_strengths(read(content), nkt=10, nkt_cov=0.1, unit_weight=20)
    assert readings.values["undrained_strength"] == pytest.approx([58, 77])


@pytest.mark.parametrize(
    "content",
    [
        "z (m),su_kPa\n4,20\n3,30\n",
        "z (m NAP),su_kPa\n3,30\n4,20\n",
        "PointID,Z (m),Depth (m),su_kPa\nA,5,1,20\nA,5,2,30\n",
    ],
)
def test_z_as_a_level(read, content):
    assert list(read(content).select(elevation=(3.5, 0)).values["undrained_strength"]) == [30]


@pytest.mark.parametrize("titles", ["C[-],Cu (-)", "C,Cu\nm,-,-", "C (%),Cu [1]"])
def test_a_symbol_in_another_unit_is_no_strength(read, titles):
    readings = read(f"Depth,{titles}\n1,410,3.5\n")
    assert len(readings.values) == 2
    assert not readings.values.keys() & {"cohesion", "undrained_strength"}


def test_stages_and_remoulded_specimens_in_a_table(read):
    rows = ["1,Undisturbed,2,36", "1,Undisturbed,1,30", "1,Remoulded,1,9", "2,Undisturbed,1,40", "3,,,50"]
    summary = site.describe(read("\n".join(["Depth (m),Condition,Stage,cu (kPa)", *rows])))
    found = {name: (entry.count, entry.mean) for name, entry in summary.properties.items()}
    assert found == {"undrained_strength": (3, 40), "remoulded_undrained_strength": (1, 9)}


def test_soundings_of_one_name_at_different_places_stay_apart(tmp_path):
    for name, x in (("a", 100), ("b", 900), ("c", 100.2)):
        (tmp_path / name).write_text(f"hole,x_m,y_m,depth_m,su_kPa\nBH1,{x},0,1,{x}\n")
    assert list(site.read(tmp_path / "a", tmp_path / "b").x) == [100, 900]
    assert set(site.read(tmp_path / "a", tmp_path / "c").sounding) == {"BH1"}


@pytest.mark.parametrize(
    ("title", "intact", "remoulded"),
    [
        ("Remoulded?", "No", "Yes"),
        ("Remolded", "0", "1"),
        ("Undisturbed", "yes", "no"),
        ("Condition", "U", "R"),
        ("Condition", "Un-disturbed", "Disturbed"),
        ("Sample type", "R", "Bulk disturbed"),
        ("Condition,State", "good,intact", "good,remoulded"),
        ("Remarks", "remoulded strength 9 kPa", "Specimen remoulded"),
        ("Description", "Compacted clay", "Recompacted clay"),
    ],
)
def test_ways_to_mark_a_remoulded_specimen(read, title, intact, remoulded):
    readings = read(f"depth (m),su (kPa),{title}\n1,40,{intact}\n2,12,{remoulded}\n")
    expected = {"undrained_strength": [40, np.nan], "remoulded_undrained_strength": [np.nan, 12]}
    np.testing.assert_equal(dict(readings.values), expected)


@pytest.mark.parametrize(
    ("title", "code"), [("u2", "-99"), ("u2", "-7777"), ("fs", "-9.999"), ("fs", "****"), ("su", "-1"), ("su", "0")]
)
def test_a_code_in_half_of_a_column_is_no_reading(read, title, code):
    readings = read(f"depth (m),{title} (kPa)\n1,20\n2,{code}\n3,{code}\n4,30\n")
    assert [list(values) for values in readings.values.values()] == [[20, 30]]
    assert [warning.code for warning in readings.warnings] == ["readings_skipped"]


@pytest.mark.parametrize(
    "text",
    [
        "depth (m),qc (MPa),qt (MPa)\n1,0,0.002\n2,1.3,1.32\n",
        "Pre-drilled to 1.5 m\nPenetration (m),qc (MPa),qt (MPa)\n1,0.01,0.01\n2,1.3,1.32\n",
    ],
)
def test_a_cone_in_a_predrilled_hole_gives_no_qt(read, text):
    assert list(read(text).values["qt"]) == [1320]


@pytest.mark.parametrize(("colon", "comma"), [(": ", ","), (",", ","), (": ", "   ")])
def test_each_sounding_of_a_sheet_has_its_own_ground_level(read, colon, comma):
    block = f"Ground level (m){colon}{{}}\n" + "depth,su\nm,kPa\n1,20\n2,25\n3,27\n".replace(",", comma)
    assert list(read(block.format(2) + block.format(5)).elevation) == [1, 0, -1, 4, 3, 2]


def test_a_repeated_header_with_other_units_is_refused(read):
    with pytest.raises(InputError, match="line 6: starts a second table, with other units"):
        read("depth,su\nm,kPa\n1,10\n2,12\ndepth,su\nft,psf\n3,250\n")


def test_a_range_of_depths_and_a_head_of_water(read):
    readings = read("Depth (m below GL),u2 (m H2O)\n1.0-1.5,1\n2 - 3,2\n")
    assert list(readings.depth) == [1.25, 2.5]
    assert list(readings.values["u2"]) == pytest.approx([9.80665, 19.6133])
