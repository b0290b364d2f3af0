"""Bishop's simplified method of slices, as a check that shares no code with the limit analysis."""
