"""Construction stages."""

from typing import Annotated

from geobeta._document.part import Part
from geobeta._document.values import DISTINCT, Label, sized
from geobeta._document.water import Water
from geobeta.spec import limits

_Names = Annotated[tuple[Label, ...], sized(0, limits.REGIONS + limits.LOADS + limits.STRUCTURES, "names")]


class Stage(Part):
    """One step of construction. Its changes hold for the stages after it.

    The initial state holds every region, structure and load, except those that a stage adds for the first time.
    """

    word_keys = ("remove", "add", "materials")
    other_names = {
        **dict.fromkeys(("excavate", "deactivate"), "remove"),
        **dict.fromkeys(("install", "activate", "fill", "loads"), "add"),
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
