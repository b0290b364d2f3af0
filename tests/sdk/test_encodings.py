"""Short files with one odd character are where a detector guesses wrongly, and a wrong name or unit goes unnoticed."""

import ezdxf
import pytest

import geobeta
from geobeta import dxf, site
from geobeta.spec.reading import decode

UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
SAVED_AS = [("cp1252", ""), *((encoding, mark) for encoding in UNICODE for mark in ("", "\ufeff"))]
each_encoding = pytest.mark.parametrize(("encoding", "mark"), SAVED_AS)
FRAMES = [
    "version: 1\nname: Zo{}\n",
    "version: 1\nname: Zo{}s\n",
    "{},depth\r\n1,2\r\n",
    "Depth;Su [kN/m{}]\n1;20\n\x1a",
    "1.0,2.5,30\n" * 30_000 + "{}\n",
    "id,name\n1,Zo{}",
    "1.0,2.5,30\n" * 40 + "{}\n" + "\0" * 200,
]


@each_encoding
def test_a_single_odd_character_is_read_as_written(encoding, mark):
    for text in (frame.format(odd) for frame in FRAMES for odd in ["", *"ë°²µ€’“\xa0"]):
        if "\0" not in text or mark or encoding in ("utf-8", "cp1252"):
            assert decode((mark + text).encode(encoding)) == text


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("word", ["φ′", "Глубина", "深度", "😀"])
def test_other_scripts_are_read_in_unicode(encoding, word):
    text = f"borehole,depth\n{word},1\n"
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("content", [b"name: \x81\x8d", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"\xff\xfea\0b"])
def test_what_is_no_text_is_refused(content):
    with pytest.raises(geobeta.InputError, match="not text in a known encoding"):
        decode(content)


@each_encoding
def test_documents_site_data_and_drawings_keep_their_names_and_units(encoding, mark, tmp_path):
    def saved(text):
        (tmp_path / "file").write_bytes((mark + text).encode(encoding))
        return tmp_path / "file"

    assert geobeta.load(saved("version: 1\nname: Zoë\nlimit_states: {g: 1}\n")).name == "Zoë"
    readings = site.read(saved("Borehole,Depth [m],Su [MN/m²]\nZoë,1,0.5\n"))
    assert (readings.sounding[0], readings.values["undrained_strength"][0]) == ("Zoë", 500)
    if encoding != "cp1252":
        text = drawing(tmp_path, "R2018", "cp1252", "Zoë").read_text("utf-8")
        assert dxf.read(saved(text)).regions[0]["material"] == "Zoë"


@pytest.mark.parametrize(("code_page", "layer"), [("cp1252", "Zoë"), ("cp1251", "Глина"), ("gbk", "粘土")])
def test_an_old_drawing_is_read_in_the_code_page_that_it_names(code_page, layer, tmp_path):
    assert dxf.read(drawing(tmp_path, "R2000", code_page, layer)).regions[0]["material"] == layer


def drawing(folder, version, code_page, layer):
    document = ezdxf.new(version)
    document.encoding = code_page
    document.modelspace().add_lwpolyline([(0, 0), (20, 0), (20, 5), (0, 5)], close=True, dxfattribs={"layer": layer})
    document.saveas(folder / "section.dxf")
    return folder / "section.dxf"
