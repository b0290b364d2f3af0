"""The parts of the document model that the services build on.

`Part`, `Flag`, `Label` and `sized` describe a request body that is checked, and refused, as a document is.
`as_input_error` words such faults, `fault_message` one of pydantic's entries, and `join_path` their paths.
`expression_uses` lists each expression of a document as an `ExpressionUse`; `Uses` says what it may depend on.
`NewHazard` is the request to combine a stored fragility curve with another hazard.
`PIEZOMETRIC_LINE` is the name by which a reference line takes the head of that line.
"""

from geobeta._document.fault_messages import fault_message
from geobeta._document.faults import as_input_error, join_path
from geobeta._document.hazard import SERVICE_LIFE, NewHazard
from geobeta._document.names import ExpressionUse, expression_uses
from geobeta._document.part import Part
from geobeta._document.rules import Uses
from geobeta._document.values import Flag, Label, sized
from geobeta._document.water import PIEZOMETRIC_LINE

__all__ = [
    "PIEZOMETRIC_LINE",
    "SERVICE_LIFE",
    "ExpressionUse",
    "Flag",
    "Label",
    "NewHazard",
    "Part",
    "Uses",
    "as_input_error",
    "expression_uses",
    "fault_message",
    "join_path",
    "sized",
]
