"""Describes a model and a solved sample for pictures and exports, in the form of the SDK's `details`."""

from geobeta_fem.pictures.drawing import drawings
from geobeta_fem.pictures.history import history
from geobeta_fem.pictures.solution import solution

__all__ = ["drawings", "history", "solution"]
