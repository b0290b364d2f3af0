"""Turns polygons as people draw them into a section without gaps or overlaps."""

from geobeta_fem.geometry.frame import Frame
from geobeta_fem.geometry.section import SectionGeometry, Side, build_section, without_area

__all__ = ["Frame", "SectionGeometry", "Side", "build_section", "without_area"]
