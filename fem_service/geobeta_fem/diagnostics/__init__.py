"""Checks a case before it is solved, and warns about its answer at the means."""
