"""Pressures and point loads on the ground, and all loads that act on beams and piles."""
