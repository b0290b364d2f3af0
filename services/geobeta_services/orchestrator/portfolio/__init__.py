"""Many assets at once: assessing each, ranking them, combining them along a reach, and submitting them in bulk.

A ranking goes from `lengths` and `assessment` through `ranking` to `pagination` or `exports`. A bulk submission goes
from `table` and `columns` through `sections` and `template` to `batch`.
"""
