import math
import re

import numpy as np
import pytest

from geobeta import InputError, site

GEF = """#GEFID= 1, 1, 0
#COLUMN= 4
#COLUMNINFO= 1, m (meter), sondeertrajectlengte, 1
#COLUMNINFO= 2, MPa (megaPascal), conusweerstand, 2
#COLUMNINFO= 3, kPa, waterspanning, 6
#COLUMNINFO= 4, graden, helling, 8
#COLUMNVOID= 2, 88.000000
#COLUMNVOID= 3, -1
#COLUMNSEPARATOR= ;
#RECORDSEPARATOR= !
#LASTSCAN= 5
#TESTID= S1
#XYID= 31000, 1000.0, 2000.0
#ZID= 31000, 0.50
#MEASUREMENTVAR= 3, 0.75, -, oppervlaktequotiënt
#MEASUREMENTVAR= 13, 1.0, m, voorgeboorde diepte
#REPORTCODE= GEF-CPT-Report, 1, 1, 2
#EOH=
0.50;0.02;0;0;!
1.00;0.60;40;0;!
2.00;8.8e+001;60;0;!
3.00;0.80;-1;0;!
4.00;0.90;80;0;!
"""


def said(readings):
    return " ".join(warning.message for warning in readings.warnings)


@pytest.mark.parametrize(
    "text",
    [
        GEF,
        re.sub("#(COLUMN|RECORD)SEPARATOR.*\n", "", GEF).replace(";!", "").replace(";", "  "),
        GEF.replace(";!\n", ";!").replace("= ", " = "),
        re.sub(r"\n(\d)", r"\n-\1", GEF),
    ],
)
def test_gef(read, text):
    readings = read(text.encode("cp1252"))
    np.testing.assert_allclose(readings.values["qc"], [600, np.nan, 800, 900])
    np.testing.assert_allclose(readings.values["u2"], [40, 60, np.nan, 80])
    assert list(readings.elevation) == [-0.5, -1.5, -2.5, -3.5]
    assert (readings.sounding[0], readings.x[0], readings.y[0]) == ("S1", 1000, 2000)


@pytest.mark.parametrize(("given", "ratio"), [(None, 0.75), (0.5, 0.5)])
def test_the_area_ratio_is_the_files_unless_it_is_given(read, given, ratio):
    readings = site.with_cone_strengths(read(GEF), nkt=10, nkt_cov=0.1, unit_weight=20, area_ratio=given)
    assert readings.values["undrained_strength"][0] == pytest.approx((600 + (1 - ratio) * 40 - 20) / 10)


def test_the_depth_of_an_inclined_cone(read):
    inclined = read(GEF.replace(";0;!", ";20;!").replace("13, 1.0", "13, 0.7"))
    assert inclined.depth == pytest.approx(0.5 + (np.arange(1, 5) - 0.5) * math.cos(math.radians(20)))


@pytest.mark.parametrize(
    ("stated", "depths"), [([1, 1.9, -9999, 3.7], [1, 1.9, 2.8, 3.7]), ([9, 8, 7, 6], [1, 2, 3, 4])]
)
def test_corrected_depths_are_taken_if_they_agree_with_the_lengths(read, stated, depths):
    header = GEF.partition("0.50;")[0].replace("graden, helling, 8", "m, diepte, 11")
    rows = [f"{length};1;0;{depth};!" for length, depth in enumerate(stated, 1)]
    assert read(header + "\n".join(rows)).depth == pytest.approx(depths)


def test_a_gef_file_that_is_cut_short_says_so(read):
    assert "line 23: has 2 values" in said(read(GEF[:-9]))
    assert "#LASTSCAN gives 5 rows, but there are 4" in said(read(GEF.rpartition("4.00")[0]))


def record(length, qc):
    values = ["-999999"] * 25
    values[0], values[1], values[3], values[18] = str(length), str(length - 0.01), str(qc), "0.02"
    return ",".join(values)


CPT = f"""<CPT_O><c:broId>CPT01</c:broId>
<deliveredLocation><c:location srsName="urn:ogc:def:crs:EPSG::28992"><c:pos>1000 2000</c:pos></c:location>
</deliveredLocation><deliveredVerticalPosition><c:offset uom="m">0.5</c:offset></deliveredVerticalPosition>
<conePenetrometerSurvey><c:trajectory><c:predrilledDepth uom="m">0.9</c:predrilledDepth></c:trajectory>
<c:conePenetrationTest><c:cptResult><c:values>{record(0.5, 0.01)};{record(2, -999999)};
{record(1, 0.6)};</c:values></c:cptResult></c:conePenetrationTest>
<c:dissipationTest><c:disResult><c:values>1,2,3,4,5;</c:values></c:disResult></c:dissipationTest>
</conePenetrometerSurvey></CPT_O>"""
BRO = f'<?xml version="1.0" encoding="UTF-8"?>\n<answer xmlns="urn:a" xmlns:c="urn:c">{CPT}</answer>'


def test_bro_xml(read):
    readings = read(BRO.replace(CPT, CPT + CPT.replace("CPT01", "CPT02").replace("28992", "4258")))
    assert list(readings.sounding) == ["CPT01", "CPT01", "CPT02", "CPT02"]
    np.testing.assert_allclose(readings.values["qc"], [np.nan, 600] * 2)
    np.testing.assert_allclose(readings.values["fs"], 20)
    np.testing.assert_allclose(readings.elevation, [-1.49, -0.49] * 2)
    np.testing.assert_allclose(readings.x, [1000, 1000, np.nan, np.nan])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GEF.replace("GEF-CPT", "GEF-BORE"), "line 17: this is a 'GEF-BORE-Report'"),
        (GEF.partition("#EOH")[0], "no line #EOH="),
        (GEF.replace("#COLUMN= 4", "#COLUMN= 5"), "line 19: has 4 values, but there are 5 columns"),
        (GEF.replace("88.000000", "none"), "line 7: value 2 of '2, none' must be a number"),
        (GEF.replace("MPa (mega", "kN (mega"), "'kN' is not a unit"),
        (GEF + GEF, "line 24: starts a second CPT"),
        (BRO[:-20], "damaged or cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "declares a document type or entities"),
        ("<a>" * 100, "nested 64 deep"),
        ("<answer><document><BHR_GT_O/></document></answer>", "holds 'answer' with BHR_GT_O"),
        ("Depth qc\n1 2 3\n2 3 4\n", "line 1: the titles do not line up"),
    ],
)
def test_refusals(read, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Depth qc fs\nm MPa kPa\n1.0 0.6 -9999\n1.5 0.8 12\n10.0 11.25 14\n",
        "# Depth [m] Cone resistance [MPa] fs [kPa]\n1,0 0,6 -9999\n1,5 0,8 12\n10,0 11,25 14\n",
        "Depth(m)  qc(MPa)  fs(kPa)\n  1.00  0.600-9999.000\n  1.50  0.800   12.000\n 10.00 11.250   14.000\n",
        """Site: Dike 7, north; Date: 2 May
Position   1000.0  2000.0
Predrill : 0.80 m

 Depth   Cone resistance    u2     fs   Soil type
   (m)             (MPa) (kPa)  (kPa)
------------------------------------------------
  0.50             0.010            1   made ground
  1.00             0.600                soft clay
  1.50             0.800           12   clay
Page 2
 Depth   Cone resistance    u2     fs   Soil type
   (m)             (MPa) (kPa)  (kPa)
 10.00            11.250           14
End of test
""",
    ],
)
def test_fixed_width_text(read, text):
    readings = read(text)
    assert list(readings.depth) == [1, 1.5, 10]
    np.testing.assert_equal(dict(readings.values), {"qc": [600, 800, 11250], "fs": [np.nan, 12, 14]})


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(?m)^\d.*", lambda line: re.sub(r"\.(\d\d);", r",\g<1>0;", line[0]), GEF),
        GEF.replace("#COLUMNSEPARATOR= ;\n", ""),
        GEF.replace("#EOH", "#COLUMNTEXT= 1, aan\n#EOH").replace("0;0;!", "0;0;rod added;!"),
        GEF.replace("= 13, 1.0", "= 013, -1.0"),
    ],
)
def test_gef_as_writers_bend_it(read, text):
    readings = read(text)
    np.testing.assert_allclose([readings.depth, readings.values["qc"]], [[1, 2, 3, 4], [600, np.nan, 800, 900]])


def test_gef_with_levels_for_lengths(read):
    header = GEF.partition("#EOH")[0].replace("m (meter)", "m NAP")
    assert list(read(f"{header}#EOH=\n-1.0;0.6;40;0;!\n-2.0;0.7;50;0;!\n").depth) == [1.5, 2.5]
