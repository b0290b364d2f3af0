"""The rate of the sparse factorisation, beside LAPACK's dense one and a dense matrix product on the same core.

Only useful operations count: those of Cholesky's method within each front, and those that make the elements' matrices,
which the same kernel does. Padding and gathering count for nothing. Each rate is the best of rounds taken in turns.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from random_slope import RandomSlope
from scipy.linalg import blas, lapack
from threadpoolctl import threadpool_limits

from geobeta_fem.linalg import cholesky
from geobeta_fem.linalg.simd import aligned
from geobeta_fem.server import messages
from geobeta_fem.solver.solver import Solver

_SIZES, _DENSE, _ROUNDS = (500, 2000, 20000), 2000, 7
_OF_AN_ELEMENT = 3 * 12 * 9 + 78 * 17  # a triangular 3 × 3 matrix times B at three points, and the upper half of AᵀA

Job = tuple[Callable[[], object], float]  # a call, and its floating-point operations


def _sparse(elements: int) -> dict[str, Job]:
    slope = RandomSlope(elements)
    case = messages.read_case(slope.case)
    equilibrium = Solver(case, messages.read_mesh(slope.mesh, case)).meshed_stage(-1).assembly.equilibrium
    pattern, fronts = equilibrium.pattern, equilibrium.pattern.fronts
    weights = aligned(len(fronts.corners), 3, 6, 8)
    weights[:, :, [0, 2, 5]] = 1.0
    real = np.isin(fronts.columns, 4 * equilibrium.slots)
    widths = 2 * np.add.reduceat(real.astype(int), fronts.table[:, 0])
    rows = np.concatenate([width - np.arange(2 * n) for width, n in zip(widths, fronts.table[:, 2], strict=True)])
    call = partial(cholesky.factorise, fronts, equilibrium.packed, weights, cholesky.Factor.allocate(pattern))
    name = f"geobeta, {slope.elements:,} elements; the widest front has {widths.max()} unknowns"
    return {name: (call, float(rows @ rows + _OF_AN_ELEMENT * slope.elements))}


def _dense(size: int) -> dict[str, Job]:
    matrix = np.asfortranarray(np.full((size, size), 0.5) + np.eye(size))
    return {f"`dpotrf`, {size:,} unknowns": (partial(lapack.dpotrf, matrix, lower=1, clean=0), size**3 / 3)}


def _rate(call: Callable[[], object], operations: float) -> float:
    repeats, start = int(3e8 // operations) + 1, time.process_time()
    for _ in range(repeats):
        call()
    return repeats * operations / (time.process_time() - start)


def main() -> None:
    threadpool_limits(1)
    a, product = np.ones((_DENSE, _DENSE), order="F"), np.zeros((_DENSE, _DENSE), order="F")
    multiply = partial(blas.dgemm, 1.0, a, a, c=product, overwrite_c=1)
    jobs = {f"`dgemm`, {_DENSE:,} square": (multiply, 2.0 * _DENSE**3)} | _dense(_DENSE) | _dense(100)
    for elements in _SIZES:
        jobs |= _sparse(elements)
    rates = np.max([[_rate(*job) for job in jobs.values()] for _ in range(_ROUNDS)], axis=0)
    print("| Work | Million operations | ms | GFLOP/s | Share of `dgemm` |\n" + "| --- " * 5 + "|")
    for (name, (_, count)), rate in zip(jobs.items(), rates, strict=True):
        print(f"| {name} | {count / 1e6:,.1f} | {1e3 * count / rate:.3g} | {rate / 1e9:.0f} | {rate / rates[0]:.0%} |")


if __name__ == "__main__":
    main()
