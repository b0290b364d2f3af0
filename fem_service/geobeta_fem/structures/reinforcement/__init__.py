"""Geogrids and soil nails: bars in tension only, which the soil holds up to their pull-out resistance.

A bar has a node of its own, with one unknown along its axis, at each node of the mesh that it passes (`layout.py`).
`tension.py` joins these nodes to each other and to what holds an end, and `bond.py` joins them to the soil. A geogrid
also parts the soil, which can slide on either of its faces (`faces.py`).
"""

from geobeta_fem.structures.reinforcement.reinforced import Reinforced

__all__ = ["Reinforced"]
