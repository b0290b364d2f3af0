"""The two systems of units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    water_weight: float
    load_width: float  # over which a point load is spread by default
    length: str
    metre: float
    kilopascal: float


UNITS = {"si": Units(9.81, 1.0, "m", 1.0, 1.0), "us": Units(62.4, 3.0, "ft", 1 / 0.3048, 1 / 0.04788026)}
