"""Units as people write them, and their size in those of a document."""

import re
import unicodedata
from typing import NamedTuple

from geobeta.site._types import System

_GRAVITY = 9.80665
_FOOT = 0.3048
_PSF = 0.45359237 * _GRAVITY / 1000 / _FOOT**2
_PCF = _PSF / _FOOT


class Unit(NamedTuple):
    dimension: str
    size: float  # in m, kN, kPa, s, degrees or per cent


# Spellings have neither case nor punctuation, so that kN/m³, kN_m3 and kN m-3 are one.
_SPELLINGS: dict[str, dict[str, float]] = {
    "length": {"m metre metres meter meters": 1, "cm": 0.01, "mm": 0.001, "ft feet foot": _FOOT, "inch inches": 0.0254},
    "stress": {
        "kpa knm2": 1,
        "pa nm2": 1e-3,
        "mpa mnm2 nmm2": 1e3,
        "gpa": 1e6,
        "bar dancm2": 100,
        "tm2 tfm2 mh2o": _GRAVITY,
        "fth2o": _GRAVITY * _FOOT,
        "kgcm2 kgfcm2": 10 * _GRAVITY,
        "psf lbft2 lbfft2": _PSF,
        "ksf kipft2": 1000 * _PSF,
        "tsf tonft2 tonsft2": 2000 * _PSF,
        "psi": 144 * _PSF,
    },
    "weight": {"knm3": 1, "mgm3 tm3 gcm3 gcc": _GRAVITY, "kgm3": _GRAVITY / 1000, "pcf lbft3 lbfft3": _PCF},
    "angle": {"deg degree degrees graden grad": 1, "rad radians": 57.29577951308232},
    "share": {"pct percent": 1, "fraction": 100},
    "speed": {
        "ms msec": 1,
        "cms cmsec": 0.01,
        "mms": 0.001,
        "md mday": 1 / 86400,
        "fts": _FOOT,
        "ftday": _FOOT / 86400,
    },
    "count": {"blows blowsft blows300mm blows30cm blows03m bpf": 1},
}
_UNITS = {
    spelling: Unit(dimension, size)
    for dimension, sizes in _SPELLINGS.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
_DATUMS = "aod|od|nap|asl|amsl|msl|ahd|nn|nhn|taw|ngf|navd88|ngvd29"
_DATUM = re.compile(f"(m|ft)(bgl|bgs|bsf|bsb|bml|mv|ugok|belowgl|belowground|belowgroundlevel|{_DATUMS})")
_OF_DOCUMENT: dict[str, dict[str, tuple[str, float]]] = {
    "length": {"si": ("m", 1), "us": ("ft", _FOOT)},
    "stress": {"si": ("kPa", 1), "us": ("psf", _PSF)},
    "weight": {"si": ("kN/m3", 1), "us": ("pcf", _PCF)},
    "speed": {"si": ("m/s", 1), "us": ("ft/s", _FOOT)},
    "angle": {"si": ("deg", 1), "us": ("deg", 1)},
    "share": {"si": ("%", 1), "us": ("%", 1)},
    "count": {"si": ("blows", 1), "us": ("blows", 1)},
    "ratio": {"si": ("", 1), "us": ("", 1)},
}


def words(text: str) -> list[str]:
    """The words of a text, in lower case and without punctuation."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower()
    return re.findall(r"[^\W_]+", text.replace("%", " pct ").replace("°", " deg "))


def find(text: str) -> Unit | None:
    """The unit that a text spells, if it is a known one. A length may name its datum, as in `m NAP`."""
    spelling = "".join(words(text))
    with_datum = _DATUM.fullmatch(spelling)
    return _UNITS.get(with_datum[1] if with_datum else spelling)


def names_a_datum(text: str) -> bool:
    return any(re.fullmatch(f"(m|ft)?({_DATUMS})", word) for word in words(text))


def label(dimension: str, system: System) -> str:
    """The name of the document's unit for this dimension."""
    return _OF_DOCUMENT[dimension][system][0]


def size(dimension: str, system: System) -> float:
    """The size of the document's unit for this dimension, in the terms of `Unit.size`."""
    return _OF_DOCUMENT[dimension][system][1]
