"""The formats of text files. Each is recognised by its content, whatever the file's extension."""

from collections.abc import Callable

from geobeta.site._files.ags3 import is_ags3, read_ags3
from geobeta.site._files.ags4 import is_ags4, read_ags4
from geobeta.site._files.bro_xml import is_xml, read_bro_xml
from geobeta.site._files.delimited import read_delimited
from geobeta.site._files.fixed_width import is_fixed_width, read_fixed_width
from geobeta.site._files.gef import is_gef, read_gef
from geobeta.site._files.table import Options, Table, read_sheets

_FORMATS: list[tuple[Callable[[str], bool], Callable[[str, Options], list[Table]]]] = [
    (is_ags4, read_ags4),
    (is_ags3, read_ags3),
    (is_gef, read_gef),
    (is_xml, read_bro_xml),
    (is_fixed_width, read_fixed_width),
]


def read_text(text: str, options: Options) -> list[Table]:
    """The tables of a text in the first format that recognises it, or else of a delimited text."""
    for recognises, read in _FORMATS:
        if recognises(text):
            return read(text, options)
    return read_sheets([read_delimited(text)], options)
