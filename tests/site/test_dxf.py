import math

import ezdxf
import pytest
import shapely
import yaml
from ezdxf.xclip import XClip
from typer.testing import CliRunner

import geobeta
from geobeta import InputError, dxf
from geobeta_services.cli.commands import app

BASE = [(0, 0), (60, 0), (60, 4), (0, 4)]
LEVEE = [(12, 4), (26, 10), (30, 10), (44, 4)]


@pytest.fixture
def drawing():
    return ezdxf.new(units=ezdxf.units.M)


@pytest.fixture
def read(drawing, tmp_path):
    def saved(fmt="asc", **options):
        drawing.saveas(tmp_path / "section.dxf", fmt=fmt)
        return dxf.read(tmp_path / "section.dxf", **options)

    return saved


def outline(space, layer, points, close=True):
    return space.add_lwpolyline(points, format="xyb", close=close, dxfattribs={"layer": layer})


def areas(section):
    found = {}
    for region in section.regions:
        polygon = shapely.Polygon(region["polygon"])
        assert polygon.is_valid
        found[region["material"]] = found.get(region["material"], 0) + polygon.area
    return found


def codes(section):
    return [warning.code for warning in section.warnings]


def test_the_example_pastes_into_an_analysis(data):
    printed = CliRunner().invoke(app, ["dxf", str(data / "synthetic-levee.dxf")]).stdout
    materials = "  materials: {fill: {unit_weight: 18, cohesion: 9}, clay: {unit_weight: 17, cohesion: 40}}\n"
    regions = geobeta.loads(f"version: 1\n{printed}{materials}").model.regions
    assert [(region.material, set(region.polygon)) for region in regions] == [("fill", set(LEVEE)), ("clay", set(BASE))]
    assert '# "phreatic line": [[0, 9], [24, 9], [44, 4], [60, 4]]' in printed


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_outlines_by_layer_with_a_lens_and_other_lines(drawing, read, fmt):
    space = drawing.modelspace()
    outline(space, "no", BASE)
    outline(space, "Löß #1", LEVEE)
    space.add_circle((10, 2), 1, dxfattribs={"layer": "lens"})
    space.add_circle((10, 2), 1, dxfattribs={"layer": "no"})
    outline(space, "L7", [(0, 3.5), (60, 3.5)], close=False)
    space.add_line((30, 1), (30, 12), dxfattribs={"layer": "sheet pile"})
    outline(space, "Frame", [(-9, -9), (99, -9), (99, 30), (-9, 30)])
    drawing.layers.add("old").off()
    outline(space, "old", [(5, 1), (70, 1), (70, 9)])
    section = read(fmt)
    assert areas(section) == pytest.approx({"Löß #1": 108, "no": 240 - math.pi, "lens": math.pi}, rel=0.005)
    assert section.lines == {"L7": [[[0, 3.5], [60, 3.5]]], "sheet pile": [[[30, 12], [30, 1]]]}
    assert yaml.safe_load(section.yaml)["model"]["regions"] == section.regions
    assert codes(section) == ["layers_skipped", "lines_assumed"]


def test_loose_lines_and_arcs_with_small_gaps_are_named_by_their_text(drawing, read):
    space = drawing.modelspace()
    for start, end in [((0, 0), (60, 0)), ((60, 0.002), (60, 8)), ((0, 8), (0, 0)), ((0.003, 4), (59.998, 4))]:
        space.add_line(start, end)
    space.add_line((0, 8), (25, 8))
    space.add_line((35, 8), (60, 8))
    space.add_arc((30, 8), 5, 0, 180)
    space.add_text("sand").set_placement((5, 1))
    space.add_text("+4.00").set_placement((9, 1))
    section = read()
    assert areas(section) == pytest.approx({"soil_1": 240 + 12.5 * math.pi, "sand": 240}, rel=0.001)
    assert codes(section) == ["material_unnamed"]


def test_a_gap_is_located_and_can_be_closed(drawing, read):
    outline(drawing.modelspace(), "clay", [*BASE, (0, 0.05)], close=False)
    with pytest.raises(InputError, match=r"enclose no area; they end at \(0, 0\), \(0, 0.05\)"):
        read()
    assert areas(read(tolerance=0.1)) == pytest.approx({"clay": 240}, rel=0.01)


def test_mirrored_nested_blocks_in_millimetres(drawing, read):
    drawing.units = ezdxf.units.MM
    outline(drawing.blocks.new("half"), "0", [(0, 0), (10, 0, 0.2), (0, 5)])
    whole = drawing.blocks.new("whole")
    whole.add_blockref("half", (0, 0), dxfattribs={"layer": "right"})
    whole.add_blockref("half", (0, 0), dxfattribs={"xscale": -1})
    scaled = {"layer": "left", "xscale": 1000, "yscale": 1000, "zscale": 1000}
    drawing.modelspace().add_blockref("whole", (155e6, 2000), dxfattribs=scaled)
    section = read(origin=(155_000, 2))
    angle = 4 * math.atan(0.2)
    half = 25 + 125 / (8 * math.sin(angle / 2) ** 2) * (angle - math.sin(angle))
    assert areas(section) == pytest.approx({"left": half, "right": half}, rel=0.003)
    assert [-10, 0] in section.regions[0]["polygon"]
    assert areas(read(units="us"))["left"] == pytest.approx(half / 0.3048**2, rel=0.003)


def test_a_unit_that_cannot_be_right(drawing, read):
    drawing.units = ezdxf.units.MM
    outline(drawing.modelspace(), "clay", BASE)
    with pytest.raises(InputError, match=r"0\.06 m across; give --drawing-units"):
        read()
    assert areas(read(drawing_units="m")) == {"clay": 240}


def test_hatches_and_a_levee_that_is_left_open(drawing, read):
    space = drawing.modelspace()
    for layer, points in (("clay", BASE), ("sand", [(0, -2), (60, -2), (60, 0), (0, 0)])):
        space.add_hatch(dxfattribs={"layer": layer}).paths.add_polyline_path(points)
    assert areas(read()) == {"clay": 240, "sand": 120}
    outline(space, "clay", BASE)
    outline(space, "sand", [(0, -2), (60, -2), (60, 0), (0, 0)])
    outline(space, "fill", LEVEE, close=False)
    section = read()
    assert (areas(section), codes(section)) == ({"fill": 108, "clay": 240, "sand": 120}, ["region_inferred"])


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([(12, 3), (44, 3), (30, 10)], "layers 'fill' and 'clay': overlap"),
        (BASE, "overlap by an area of 240"),
        ([(12, 4), (30, 10), (26, 10), (44, 4)], "layer 'fill': a closed outline crosses itself near"),
    ],
)
def test_outlines_that_contradict_each_other(drawing, read, points, words):
    outline(drawing.modelspace(), "clay", BASE)
    outline(drawing.modelspace(), "fill", points)
    with pytest.raises(InputError, match=words):
        read()


def test_a_block_that_holds_itself(drawing, read):
    drawing.blocks.new("loop").add_blockref("loop", (0, 0))
    drawing.modelspace().add_blockref("loop", (0, 0))
    with pytest.raises(InputError, match="damaged"):
        read()
    with pytest.raises(InputError, match="nested more than 16 deep"):
        read("bin")


def test_damaged_text(data, tmp_path):
    text, path = (data / "synthetic-levee.dxf").read_text(), tmp_path / "section.dxf"
    path.write_text(text.replace("\n", " \r"))
    assert areas(dxf.read(path)) == {"fill": 108, "clay": 240}
    for damaged, words in ((text[:-200], "cut short"), (text.replace("26.0", "26,5"), "damaged")):
        path.write_text(damaged)
        with pytest.raises(InputError, match=words):
            dxf.read(path)


def test_the_frame_of_a_spline_is_not_drawn(drawing, read):
    polyline = drawing.modelspace().add_polyline2d([], close=True, dxfattribs={"layer": "fill"})
    polyline.append_vertices([(0, 0), (30, 40)], dxfattribs={"flags": 16})
    polyline.append_vertices(LEVEE, dxfattribs={"flags": 8})
    assert areas(read()) == {"fill": 108}


@pytest.mark.parametrize(("hide", "expected"), [("freeze", {"clay": 240}), ("off", {"clay": 240, "fill": 108})])
def test_a_frozen_layer_hides_a_whole_block_and_one_that_is_off_does_not(drawing, read, hide, expected):
    outline(drawing.modelspace(), "clay", BASE)
    outline(drawing.blocks.new("inner"), "fill", LEVEE)
    drawing.blocks.new("outer").add_blockref("inner", (0, 0), dxfattribs={"layer": "shown"})
    drawing.modelspace().add_blockref("outer", (0, 0), dxfattribs={"layer": "old"})
    getattr(drawing.layers.add("old"), hide)()
    assert areas(read()) == expected


@pytest.mark.parametrize("nested", [False, True])
def test_only_the_visible_part_of_a_clipped_block_is_read(drawing, read, nested):
    block = drawing.blocks.new("section")
    outline(block, "fill", LEVEE)
    for start, end in zip(BASE, [*BASE[1:], BASE[0]], strict=True):
        block.add_line(start, end, dxfattribs={"layer": "clay"})
    outline(block, "peat", [(50, 4), (60, 4), (60, 5)])
    block.add_line((0, 3), (60, 3), dxfattribs={"layer": "water"})
    space = drawing.blocks.new("sheet") if nested else drawing.modelspace()
    clip = XClip(space.add_blockref("section", (100, 0), dxfattribs={"xscale": 2, "yscale": 2}))
    clip.set_block_clipping_path([(-5, -5), (28, 20)])
    if nested:
        drawing.modelspace().add_blockref("sheet", (0, 7))
    section = read(origin=(100, 7 * nested))
    assert areas(section) == pytest.approx({"fill": 4 * 54, "clay": 4 * 112})
    assert (section.lines, codes(section)) == ({"water": [[[0, 6], [56, 6]]]}, ["blocks_clipped"])
    clip.invert_clipping_path(ignore_acad_compatibility=True)
    assert areas(read()) == pytest.approx({"fill": 4 * 54, "clay": 4 * 128, "peat": 4 * 5})
    clip.disable_clipping()
    assert areas(read())["clay"] == pytest.approx(4 * 240)


def test_lines_on_an_outline_are_kept(drawing, read):
    space = drawing.modelspace()
    outline(space, "clay", BASE)
    outline(space, "fill", LEVEE)
    space.add_line((27, 10), (29, 10), dxfattribs={"layer": "Q1"})
    outline(space, "H2", [(0, 4), (55, 4), (60, 3)], close=False)
    section = read()
    assert section.lines == {"Q1": [[[27, 10], [29, 10]]], "H2": [[[0, 4], [55, 4], [60, 3]]]}
    assert areas(section) == {"clay": 240, "fill": 108}


@pytest.mark.parametrize("named_by", ["layers", "texts"])
@pytest.mark.parametrize(
    "draw",
    [
        lambda space, on: space.add_circle((40, 14), 12, dxfattribs=on),
        lambda space, on: space.add_arc((40, 14), 12, 180, 360, dxfattribs=on),
        lambda space, on: space.add_lwpolyline([(0, 4), (0, 8), (24, 8), (44, 3), (60, 3)], dxfattribs=on),
    ],
)
def test_a_slip_circle_or_a_water_line_does_not_split_the_soil(drawing, read, draw, named_by):
    space = drawing.modelspace()
    for name, points, inside in (("clay", BASE, (5, 1)), ("fill", LEVEE, (22, 5))):
        outline(space, name if named_by == "layers" else "0", points)
        space.add_text(name).set_placement(inside)
    draw(space, {"layer": "X1"})
    section = read()
    assert (areas(section), len(section.regions)) == ({"clay": 240, "fill": 108}, 2)
    assert (list(section.lines), codes(section)) == (["X1"], ["lines_assumed"])


def test_a_line_between_two_texts_is_a_boundary_and_one_between_none_is_questioned(drawing, read):
    space = drawing.modelspace()
    outline(space, "0", BASE)
    space.add_line((0, 1), (60, 1), dxfattribs={"layer": "X1"})
    assert "('X1') bounds no soil, give it with --line" in read().warnings[0].message
    space.add_text("sand").set_placement((5, 0.5))
    space.add_text("clay").set_placement((5, 2))
    space.add_line((0, 3), (60, 3), dxfattribs={"layer": "X2"})
    section = read()
    assert (areas(section), list(section.lines)) == ({"sand": 60, "clay": 180}, ["X2"])


@pytest.mark.parametrize(
    ("layer", "lines", "regions"),
    [
        ("X1", [[(0, 9), (24, 9), (44, 4), (60, 4)]], 2),
        ("X1", [[(0, 9), (24, 9), (44, 4)], [(5, 9), (5.4, 9.6), (4.6, 9.6), (5, 9)]], 2),
        ("X1", [[(28, 10), (33, 3), (42, 1), (50, 4)]], 2),
        ("Piezometric line sand", [[(0, 3), (60, 3)]], 2),
        ("X1", [[(-20, 3), (80, 3)]], 3),
        ("X1", [[(2, 4), (5, 2), (8, 4)]], 3),
    ],
)
def test_soil_without_names_is_split_only_by_what_can_be_a_boundary(drawing, read, layer, lines, regions):
    space = drawing.modelspace()
    outline(space, "0", BASE)
    outline(space, "0", LEVEE)
    for points in lines:
        outline(space, layer, points, close=False)
    section = read()
    assert (len(section.regions), sum(areas(section).values())) == (regions, pytest.approx(348))


def test_a_spline_of_degree_one_keeps_its_corners(drawing, read):
    outline(drawing.modelspace(), "clay", BASE)
    drawing.modelspace().add_open_spline([*LEVEE, LEVEE[0]], degree=1, dxfattribs={"layer": "fill"})
    assert areas(read()) == {"clay": 240, "fill": 108}


def test_a_hatch_outside_all_outlines_is_reported(drawing, read):
    outline(drawing.modelspace(), "clay", BASE)
    drawing.modelspace().add_hatch(dxfattribs={"layer": "fill"}).paths.add_polyline_path(LEVEE)
    assert "a hatch on layer 'fill'" in read().warnings[0].message
