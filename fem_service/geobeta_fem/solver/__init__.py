"""Takes a sample through the stages of a case on one mesh, and returns its responses and gradients."""
