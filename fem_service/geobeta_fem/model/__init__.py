"""The input without a mesh: a case, its units, stages, supports, beams and piles."""
