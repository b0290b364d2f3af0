"""CPTs in the XML of the BRO, the Dutch national register of the subsurface, as it issues or takes them."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from geobeta._errors import InputError
from geobeta._extras import require
from geobeta.site import _limits as limits
from geobeta.site._files.cpt import Cpt, Field, read_cpt
from geobeta.site._files.table import Options, Table
from geobeta.spec.wording import listed, quote

_START = re.compile(r"\s*<(\?xml|[\w:.-]+\s[^>]{0,200}xmlns)")
_VOID = -999999
# Every record has these values in this order, whichever of them were measured.
_FIELDS = [
    Field(title, name, unit, _VOID)
    for title, name, unit in (
        ("penetrationLength", "length", "m"),
        ("depth", "depth", "m"),
        ("elapsedTime", "", "s"),
        ("coneResistance", "qc", "MPa"),
        ("correctedConeResistance", "qt", "MPa"),
        ("netConeResistance", "", "MPa"),
        *((f"magneticFieldStrength{part}", "", "nT") for part in ("X", "Y", "Z", "Total")),
        ("electricalConductivity", "", "S/m"),
        *((f"inclination{part}", f"inclination_{part.lower()}", "deg") for part in ("EW", "NS", "X", "Y")),
        ("inclinationResultant", "inclination", "deg"),
        ("magneticInclination", "", "deg"),
        ("magneticDeclination", "", "deg"),
        ("localFriction", "fs", "MPa"),
        ("poreRatio", "", ""),
        ("temperature", "", "°C"),
        ("porePressureU1", "", "MPa"),
        ("porePressureU2", "u2", "MPa"),
        ("porePressureU3", "", "MPa"),
        ("frictionRatio", "", "%"),
    )
]
_FACTS = {
    "ground_level": ("deliveredVerticalPosition/offset", "m"),
    "predrilled_depth": ("conePenetrometerSurvey/trajectory/predrilledDepth", "m"),
    "area_ratio": ("conePenetrometerSurvey/conePenetrometer/coneSurfaceQuotient", ""),
}
_GEOGRAPHIC = ("4258", "4326")  # the EPSG codes of systems in degrees


def is_xml(text: str) -> bool:
    """Whether a text starts with an XML declaration or a namespace, or both starts and ends with a tag."""
    return _START.match(text) is not None or (text.lstrip().startswith("<") and text.rstrip().endswith(">"))


def read_bro_xml(text: str, options: Options) -> list[Table]:
    root = _parse(text)
    cpts = [element for element in root.iter() if element.find("conePenetrometerSurvey") is not None]
    if not cpts:
        parts = list(dict.fromkeys(element.tag for element in (*root.findall("*/*"), *root)))
        holds = f"{quote(root.tag)} with {listed(parts) or 'nothing in it'}"
        raise InputError("", f"of XML files, only CPTs of the BRO are read; this one holds {holds}")
    limits.check_cells(text.count(","))
    return [_table(cpt, number if len(cpts) > 1 else None, options) for number, cpt in enumerate(cpts, 1)]


def _parse(text: str) -> Element:
    """The tree of elements, with their namespaces taken off: those differ between versions and between messages."""
    require("site", "defusedxml")
    from defusedxml import DefusedXmlException  # type: ignore[import-untyped]
    from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped]

    depth = 0
    try:
        events = iterparse(io.StringIO(text.strip()), ("start", "end"), forbid_dtd=True)
        for count, (event, element) in enumerate(events):
            depth += 1 if event == "start" else -1
            if depth > limits.XML_NESTING or count >= 2 * limits.XML_ELEMENTS:
                most = f"{limits.XML_ELEMENTS:,} elements, nested {limits.XML_NESTING} deep"
                raise InputError("", f"the XML is beyond the limit of {most}")
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError("", "the file declares a document type or entities, which no XML of the BRO does") from None
    except ParseError as error:
        raise InputError("", f"the XML is damaged or cut short: {error}") from None
    root: Element = element  # it ends last
    return root


def _table(element: Element, number: int | None, options: Options) -> Table:
    def text(path: str) -> str:
        return element.findtext(path, "").strip()

    name = text("broId") or text("objectIdAccountableParty") or str(number or "")
    facts = {key: (text(path), unit) for key, (path, unit) in _FACTS.items()}
    location = element.find("deliveredLocation//*[@srsName]")
    point = text("deliveredLocation//pos").split()
    in_degrees = location is not None and location.attrib["srsName"].endswith(_GEOGRAPHIC)
    if len(point) == 2 and not in_degrees:
        facts |= {"x": (point[0], "m"), "y": (point[1], "m")}
    result = "conePenetrometerSurvey/conePenetrationTest/cptResult"
    encoding = element.find(f"{result}//TextEncoding")
    marks = {} if encoding is None else encoding.attrib
    token, block = marks.get("tokenSeparator") or ",", marks.get("blockSeparator") or ";"
    values = text(f"{result}/values").replace(marks.get("decimalSeparator") or ".", ".")
    records = [
        (f"{name} record {row}".strip(), [cell.strip() for cell in record.split(token)])
        for row, record in enumerate(values.split(block), 1)
        if record.strip()
    ]
    table = read_cpt(Cpt(name, _FIELDS, records, facts), options)
    if in_degrees:
        table.warn("data_skipped", f"the position of {quote(name)} is in degrees, and is not used")
    if element.find("conePenetrometerSurvey/dissipationTest") is not None:
        table.warn("data_skipped", "dissipation tests are not read")
    return table
