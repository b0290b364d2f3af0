"""The finite-element service: it meshes a section, and solves samples of it for their responses and gradients."""
