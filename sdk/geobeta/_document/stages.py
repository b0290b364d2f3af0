"""Construction stages."""

from typing import Annotated

from geobeta._document.part import Part
from geobeta._document.values import DISTINCT, Label, sized
from geobeta._document.water import Water
from geobeta.spec import limits

_Names = Annotated[tuple[Label, ...], sized(0, limits.REGIONS + limits.LOADS + limits.STRUCTURES, "names")]


class Stage(Part):
    """One step of construction. Its changes persist. All that no stage first adds stands before the first."""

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
    """By the name of a region: the material that it is made of from now on."""
    water: Water | None = None
    """Replaces the water whole; `{}` leaves the section dry. By default the water stays as it is."""
