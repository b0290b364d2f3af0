"""Chooses the mesh for a case at its means, by adaptive refinement."""
