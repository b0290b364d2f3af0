"""Parts of the document model that the services build on."""

from geobeta._document.faults import join, reworded
from geobeta._document.hazard import SERVICE_LIFE, NewHazard
from geobeta._document.names import Site, sites
from geobeta._document.part import Part
from geobeta._document.rules import Uses
from geobeta._document.values import Flag, Label, sized
from geobeta.expressions._tree import Name

__all__ = [
    "SERVICE_LIFE",
    "Flag",
    "Label",
    "Name",
    "NewHazard",
    "Part",
    "Site",
    "Uses",
    "join",
    "reworded",
    "sites",
    "sized",
]
