import re

import numpy as np
import pytest

from geobeta import InputError

HOLES = """GROUP,LOCA
HEADING,LOCA_ID,LOCA_NATE,LOCA_NATN,LOCA_GL,LOCA_FDEP
UNIT,,m,m,m,m
DATA,BH1,1000.00,20.00,5.00,9.00

GROUP,GEOL
HEADING,LOCA_ID,GEOL_TOP,GEOL_BASE,GEOL_GEOL,GEOL_LEG
UNIT,,m,m,,
DATA,BH1,0.00,2.00,Fill,102
DATA,BH1,2.00,9.00,Clay,201
"""
AGS = f"""{HOLES}
GROUP,TRIT
HEADING,LOCA_ID,SAMP_TOP,SPEC_DPTH,TRIT_CU
UNIT,,m,m,kPa
TYPE,ID,2DP,2DP,0DP
DATA,BH1,1.00,,30
DATA,BH1,1.90,2.00,45

GROUP,SCPT
HEADING,LOCA_ID,SCPT_DPTH,SCPT_RES
UNIT,,m,MN/m2
DATA,BH1,3.00,1.250
"""


def group(name, headings, units, *rows):
    lines = [f"GROUP,{name}", f"HEADING,LOCA_ID,{headings}", f"UNIT,,{units}", *(f"DATA,BH1,{row}" for row in rows)]
    return "\n".join(lines) + "\n"


def found(readings):
    values = {name: column[~np.isnan(column)].tolist() for name, column in readings.values.items()}
    return {name: column for name, column in values.items() if column}


def said(readings):
    return " ".join([*(warning.message for warning in readings.warnings), *readings.unread.values()])


def test_ags4(read):
    quoted = "\r\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in AGS.splitlines())
    clay = read(quoted).select(layer="clay")
    assert (list(clay.elevation), list(clay.x)) == ([3, 2], [1000, 1000])
    np.testing.assert_equal(dict(clay.values), {"undrained_strength": [45, np.nan], "qc": [np.nan, 1250]})
    assert list(read(quoted, columns={"GEOL_LEG": "layer"}).select(layer="102").depth) == [1]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("DATA,BH1,1.00,30", "line 16: has 3 fields"),
        ('DATA,"BH1,1.00,,30', "line 16: has 1 fields"),
        ("DTA,BH1,1.00,,30", "line 16: starts with 'DTA'"),
        ("DATA,BH1,1.00,,-30", "line 16, column 'TRIT_CU'"),
        ("DATA,BH1,11.00,,30", "below the final depth of their hole, and are left out, first line 16"),
    ],
)
def test_a_slip_costs_only_its_row(read, row, words):
    readings = read(AGS.replace("DATA,BH1,1.00,,30", row))
    assert found(readings) == {"undrained_strength": [45], "qc": [1250]}
    assert words in said(readings)


def test_slips_in_a_group_that_is_not_used_cost_nothing(read):
    readings = read(group("DETL", "DETL_TOP,DETL_DESC", "m", '1,"6" pipe', '2,"two\nlines"', "3") + "stray\n" + AGS)
    assert found(readings) == {"undrained_strength": [30, 45], "qc": [1250]}
    assert said(readings) == "these groups are not read: DETL"


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (group("TREG", "SAMP_TOP,TREG_PHI,TREG_PHI", "m,deg,deg", "1,,33"), "has the heading TREG_PHI twice"),
        (group("TREG", "SAMP_TOP,TREG_PHI", "m", "1,30"), "has 2 fields, but the group 'TREG' has 3 headings"),
        (group("TREG", "SAMP_TOP,TREG_PHI", "m,deg", "1", "2"), "has 2 fields, but the group 'TREG' has 3 headings"),
        (group("TREG", "SAMP_TOP,TREG_PHI", "m,kPa", "1,30"), "its unit does not measure friction_angle"),
        (group("TREG", "TREG_PHI", "deg", "30"), "has readings but no depths"),
    ],
)
def test_a_group_that_cannot_be_read_refuses_the_file_only_if_nothing_else_is_left(read, broken, words):
    assert words in read(AGS + broken).unread["friction_angle"]
    with pytest.raises(InputError, match=re.escape(words)):
        read(HOLES + broken)


def test_one_bad_test_does_not_take_its_property_with_it(read):
    readings = read(
        group("TREG", "SAMP_TOP,TREG_PHI", "m,deg", "1,30") + group("SHBG", "SAMP_TOP,SHBG_PHI", "m,deg", "2,350")
    )
    assert (found(readings), readings.unread) == ({"friction_angle": [30]}, {})
    assert "'350' makes friction_angle 350" in said(readings)


def test_a_file_without_readings_says_what_it_has(read):
    with pytest.raises(InputError, match="found are the AGS groups LOCA, GEOL"):
        read(HOLES)


@pytest.mark.parametrize("depth", ["200.00", "0.00", "1.90-2.35"])
def test_a_specimen_outside_its_sample_takes_the_samples_depth(read, depth):
    readings = read(AGS.replace("1.90,2.00", f"1.90,{depth}"))
    assert list(readings.depth) == [1, 1.9, 3]
    assert f"first '{depth}' in line 17" in said(readings)


def test_a_specimen_counts_with_its_first_stage(read):
    general = group("TRIG", "SAMP_TOP,SPEC_REF,TRIG_TYPE", "m,,", "3.0,a,UUM", "3.0,b,UUM", "4,a,UU", "4,b,UU")
    rows = ["1,a,,", "1,a,10,50", "1,a,2,36", "1,a,1,30"]  # out of order, under a row for the specimen as a whole
    rows += ["2,a,1,", "2,a,2,99"]  # its first stage is lost
    rows += ["3.00,a,1,40", "3.00,b,2,48"]  # each stage has a number of its own
    rows += ["4,a,1,60", "4,b,2,62"]  # two specimens of one sample
    readings = read(general + group("TRIT", "SAMP_TOP,SPEC_REF,TRIT_TESN,TRIT_CU", "m,,,kPa", *rows))
    assert found(readings) == {"undrained_strength": [30, 40, 60, 62]}
    assert "4 of the rows are later stages" in said(readings)


def test_remoulded_specimens_stand_apart(read):
    codes = "GROUP,ABBR\nHEADING,ABBR_HDNG,ABBR_CODE,ABBR_DESC\nDATA,TRIG_COND,R,Recompacted\n"
    general = group("TRIG", "SAMP_TOP,SPEC_REF,TRIG_COND", "m,,", "1,1,UNDISTURBED", "1,2,R")
    stages = group("TRIT", "SAMP_TOP,SPEC_REF,TRIT_CU", "m,,kPa", "1,1,30", "1,2,8")
    boxes = group("SHBG", "SAMP_TOP,SPEC_PREP,SHBG_PHI", "m,,deg", "1,Remoulded with a rammer,35", "2,Trimmed,28")
    limits = group("LLPL", "SAMP_TOP,SPEC_PREP,LLPL_LL", "m,,%", "1,Remoulded,55")
    assert found(read(codes + general + stages + boxes + limits)) == {
        "undrained_strength": [30],
        "remoulded_undrained_strength": [8],
        "friction_angle": [28],
        "remoulded_friction_angle": [35],
        "liquid_limit": [55],
    }


def test_no_strength_is_dropped_silently(read):
    text = group("TRET", "SAMP_TOP,TRET_TESN,TRET_CU", "m,,kPa", "1,1,70", "1,2,120")
    text += group("SCPP", "SCPP_TOP,SCPP_BASE,SCPP_CSU", "m,m,MPa", "2,3,0.04")
    text += group("SHBT", "SAMP_TOP,SHBT_PEAK", "m,kPa", "4,55")
    text += group("TORV", "TORV_DPTH,TORV_SU", "m,kPa", "5,25")
    text += "GROUP,DICT\nHEADING,DICT_HDNG,DICT_DESC\nDATA,TORV_SU,Undrained shear strength\n"
    readings = read(text)
    assert found(readings) == {"consolidated_undrained_strength": [70], "cone_strength": [40]}
    assert list(readings.depth) == [1, 2.5]
    assert all(heading in said(readings) for heading in ("TRET_CU", "SCPP_CSU", "SHBT_PEAK", "TORV_SU"))
    assert found(read(text, columns={"TORV_SU": "su", "TRET_CU": "su"}))["undrained_strength"] == [70, 25]


def test_a_cpt_of_ags_4_2_starts_below_its_predrilled_hole(read):
    pushes = group("CPTG", "CPTG_TESN,CPTG_PED,CPTG_CAR", ",m,", "2,3.0,0.8", "1,1.0,0.8")
    readings = read(pushes + group("CPTT", "CPTT_DPTH,CPTT_PLEN,CPTT_QC", "m,m,MPa", "0.5,0.5,0.01", "2,2.1,0.7"))
    assert (found(readings), list(readings.depth), list(readings.area_ratio)) == ({"qc": [700]}, [2], [0.8])


AGS3 = """"**HOLE"
"*HOLE_ID","*HOLE_NATE","*HOLE_NATN",
"*HOLE_GL"
"<UNITS>","m","m",
"m"
"B1","10","20","5.0"

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC","*GEOL_GEOL"
"<UNITS>","m","m","",""
"B1","0","9","Soft grey ",""
"<CONT>","","","CLAY","Alluvium"

"**TRIG"
"*HOLE_ID","*SAMP_TOP","*TRIG_TYPE","*TRIG_CU","*TRIG_PHI"
"<UNITS>","m","","kN/m2","deg"
"B1","1.0","UUM","35","2"
"B1","2.0","UU","40",""
"B1","3.0","CU","","27"

"**TRIX"
"*HOLE_ID","*SAMP_TOP","*TRIX_TESN","*?TRIX_CU"
"<UNITS>","m","","kN/m2"
"B1","1.0","1","30"
"B1","1.0","2","40"
"B1","3.0","1","90"
"""


@pytest.mark.parametrize("text", [AGS3, AGS3.replace('"\n', '",\n'), AGS3.replace("*TRIG_CU", "*trig_cu")])
def test_ags3(read, text):
    readings = read(text).select(layer="alluvium")
    assert found(readings) == {
        "undrained_strength": [40, 30],
        "friction_angle": [27],
        "consolidated_undrained_strength": [90],
        "total_stress_friction_angle": [2],
    }
    assert (set(readings.x), set(readings.elevation)) == ({10}, {4, 3, 2})
    assert readings.place[-1] == "line 26"


@pytest.mark.parametrize(
    ("heading", "intact", "remoulded"),
    [
        ("SAMP_TYPE", "R", "B"),
        ("TRIT_REM", "Could not be remoulded", "Remoulded"),
        ("SPEC_DESC", "Clay", "Remoulded clay"),
    ],
)
def test_remoulded_specimens_without_a_stated_condition(read, heading, intact, remoulded):
    text = group("TRIT", f"SAMP_TOP,{heading},TRIT_CU", "m,,kPa", f"1,{intact},40", f"2,{remoulded},12")
    assert found(read(text)) == {"undrained_strength": [40], "remoulded_undrained_strength": [12]}


def test_stages_that_only_the_method_tells(read):
    tests = group("TRIG", "SAMP_TOP,TRIG_TYPE,TRIG_METH", "m,,", "1,UU,Multi-stage", "2,UU,Single stage")
    stages = group("TRIT", "SAMP_TOP,SPEC_REF,TRIT_CU", "m,,kPa", "1,1,40", "1,2,50", "2,1,30", "2,2,35")
    assert found(read(tests + stages)) == {"undrained_strength": [40, 30, 35]}


def test_the_envelope_of_a_set_of_specimens_counts_once(read):
    rows = "1,1.1,4,30", "1,1.2,4,30", "1,1.3,4,30", "2,2.1,4,30"
    readings = read(group("SHBG", "SAMP_TOP,SPEC_DPTH,SHBG_PCOH,SHBG_PHI", "m,m,kPa,deg", *rows))
    assert list(readings.depth) == [1.1, 2.1]


def test_a_decimal_comma_is_no_thousands_separator(read):
    readings = read(group("SCPT", "SCPT_DPTH,SCPT_RES", "m,MPa", '"0,980","0,750"', '"1,000","1,250"'))
    assert (list(readings.depth), found(readings)) == ([0.98, 1], {"qc": [750, 1250]})
