"""Pressures and point loads: their places, their forces on the ground, and their stress at depth."""
