"""Importance sampling on the mechanism surrogate, corrected by solves."""

from ..surrogates.mechanisms import Model, estimate_by_mechanisms
from .method import Method

METHOD = Method(lambda run: estimate_by_mechanisms(run, Model(run.problem)), lambda problem: problem.model is not None)
