"""A multifrontal Cholesky factorisation of sums of element matrices, with two unknowns for each node."""

from geobeta_fem.linalg.cholesky.frontal import Factor, factorise
from geobeta_fem.linalg.cholesky.substitution import solve
from geobeta_fem.linalg.cholesky.symbolic import Pattern, analyse

__all__ = ["Factor", "Pattern", "analyse", "factorise", "solve"]
