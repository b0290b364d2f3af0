"""Importance sampling: the mixture that samples are drawn from, and how it adapts to the failures."""
