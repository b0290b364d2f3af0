"""Beams, piles, anchors, reinforcement and interfaces.

Each adds structural points to the soil's conic program: stress points whose stresses are forces or moments, with limits
of their own. `point_group.py` is their interface, and `assembly.py` joins them to the soil.
"""
