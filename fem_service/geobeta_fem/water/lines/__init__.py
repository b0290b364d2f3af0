"""Pore pressure from a piezometric line, and from the head lines of aquifers."""
