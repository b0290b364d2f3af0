"""Construction stages."""

from typing import Annotated

from geobeta._document.part import Part
from geobeta._document.rules import Rule, Uses
from geobeta._document.values import DISTINCT, Label, Quantity, sized
from geobeta._document.water import Water
from geobeta.spec import limits

_Names = Annotated[tuple[Label, ...], sized(0, limits.REGIONS + limits.LOADS + limits.STRUCTURES, "names")]
_DEGREE = Rule(Uses.VARIABLES, least=0, most=1, hint="it is a fraction, so 60% is 0.6")


class Stage(Part):
    """One step of construction. Its changes hold for the stages after it.

    The initial state holds every region, structure and load, except those that a stage adds for the first time.
    """

    word_keys = ("remove", "add", "materials")
    other_names = {
        **dict.fromkeys(("excavate", "deactivate"), "remove"),
        **dict.fromkeys(("install", "activate", "fill", "loads"), "add"),
        **dict.fromkeys(("duration", "time"), "days"),
    }

    name: Label
    """A name, by which a limit state can use this stage's responses: `NAME.factor_of_safety`."""
    remove: _Names = ()
    """The names of regions, structures and loads that it takes away."""
    add: _Names = ()
    """The names of regions, structures and loads that it puts in."""
    materials: Annotated[dict[Label, Label], DISTINCT, sized(0, limits.REGIONS, "regions")] = {}
    """The material that a region is made of from now on, by the region's name."""
    water: Water | None = None
    """The water from now on. It replaces all of the earlier water, so `{}` leaves the section dry.

    By default the water stays as it is.
    """
    days: Annotated[Quantity | None, Rule(Uses.VARIABLES, least=0)] = None
    """How long it lasts, with `seepage`. Its heads, loads and weights change linearly over that time; 0 is undrained.

    By default the flow is steady.
    """
    consolidation: Annotated[dict[Label, Annotated[Quantity, _DEGREE]] | None, DISTINCT, _DEGREE] = None
    """By material: the share of the excess pore pressure, old and new, that has drained by its end. By default 1.

    It is for models without `days`.
    """
