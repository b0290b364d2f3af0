"""The search for design points: the most likely points of failure in standard normal space."""
