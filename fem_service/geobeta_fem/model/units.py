"""The two systems of units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    """The constants that differ between the systems of units."""

    water_weight: float  # the default unit weight of water
    load_width: float  # over which a point load is spread by default
    length: str  # the symbol of the unit of length
    metre: float  # one metre in that unit
    kilopascal: float  # one kPa in the unit of stress


UNITS = {"si": Units(9.81, 1.0, "m", 1.0, 1.0), "us": Units(62.4, 3.0, "ft", 1 / 0.3048, 1 / 0.04788026)}
