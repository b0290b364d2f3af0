"""The length effect: from the Pf of a cross-section to that of a failure anywhere along a structure."""

from .nonlinearity import LocalMargin
from .whole_length import Extent, OverLength, of_curves, of_one_load

__all__ = ["Extent", "LocalMargin", "OverLength", "of_curves", "of_one_load"]
