"""Meshes of triangles that follow the edges of the section, and their refinement."""

from geobeta_fem.mesh.initial import first_mesh
from geobeta_fem.mesh.plan import MeshConstraints, MeshPlan
from geobeta_fem.mesh.refinement import refine
from geobeta_fem.mesh.triangles import Mesh

__all__ = ["Mesh", "MeshConstraints", "MeshPlan", "first_mesh", "refine"]
