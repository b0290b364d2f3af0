"""Puts a case on a mesh: the lines that the mesh must follow, and each stage prepared for solving."""
