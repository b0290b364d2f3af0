"""Error indicators for the results of a flow. Each set is by element, and its sum estimates the relative error.

The size of the error comes from a second solve with every element in quarters. It is shared out as in the dual-weighted
residual method: by the change of the flux, times the gradient of the result's influence function.
"""

import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS
from geobeta_fem.mesh import Mesh
from geobeta_fem.water.seepage.flow import Flow, from_quarters

_ERROR_OVER_CHANGE = 2.0  # at the tip of a cut-off and on a free surface, halving the size halves the error
_UNCANCELLED = 0.5  # of the sum of the shares: errors of both signs can hide each other in the change
_UNSATURATED_WEIGHT = 0.25  # the weight of the linear part where there is no pressure
_NO_GRADIENT = 1e-11  # gradients below this are rounding
_LEAST_MEAN_HEAD = 0.01  # of the section's size: soil that is all but dry needs no finer mesh


def of_discharge(flow: Flow) -> Floats:
    """The error indicators of the discharge."""
    fine = flow.finer
    found, better = getval(flow.discharge()), fine.discharge()
    if better < _NO_GRADIENT * fine.network.size * fine.solution.balance.diagonal[fine.outlets].sum() / 1e3:
        return np.zeros(len(flow.network.cells))
    return _distributed(flow, _influence(fine, (fine.inflow > 0) / better), abs(found / better - 1))


def of_exit_gradient(flow: Flow) -> Floats:
    """The error indicators of the exit gradient."""
    fine, exits = flow.finer, flow.finer.problem.exits
    found, better = getval(flow.exit_gradient()), fine.exit_gradient()
    if better < _NO_GRADIENT:
        return np.zeros(len(flow.network.cells))
    weights = exits.steepest(fine.gradients) / exits.conductances(fine.permeability) / better
    influence = _influence(fine, np.bincount(exits.nodes, weights, fine.network.count).astype(float))
    return np.maximum(_distributed(flow, influence, abs(found / better - 1)), _hidden_peaks(flow, better))


def of_pressure(flow: Flow, weights: Floats) -> Floats:
    """The error indicators of a sum of the pressure heads at the stress points with these weights, (elements, 3)."""
    fine = flow.finer
    change = np.abs((weights * (from_quarters(fine.wet.head) - getval(flow.wet.head))).sum(1)).sum()
    if change < 1e-6:
        return np.zeros(len(weights))
    cells = fine.network.cells
    sources = np.bincount(cells.ravel(), np.repeat(weights.sum(1) / 24, 24)) * (fine.pressure_heads > 0)
    return _distributed(flow, _adjoint(fine, sources), change, uncancelled=0.0)


def of_mean_pressure(flow: Flow) -> Floats:
    """The error indicators of the mean pore pressure over the section."""
    areas = np.repeat(flow.problem.domain.mesh.areas[:, None], 3, 1)
    least = _LEAST_MEAN_HEAD * flow.network.size * areas.sum()
    return of_pressure(flow, areas / max((areas * getval(flow.wet.head)).sum(), least))


def combined(estimates: list[Floats]) -> Floats:
    """One set of indicators from several. The largest of their sums says how much to refine, and all say where."""
    sums = np.sum(estimates, axis=1)
    return sums @ estimates * sums.max() / max(sums @ sums, 1e-300)


def of_node(flow: Flow, node: int) -> Floats:
    """The error indicators of the pressure at one node."""
    fine, place = flow.finer, np.argmax(flow.network.mesh.triangles == node)
    same = fine.network.cells[:, :3].flat[place]
    found = max(getval(flow.pressure_heads)[node], _NO_GRADIENT)
    sources = (np.arange(fine.network.count) == same) / found
    return _distributed(flow, _adjoint(fine, sources), abs(fine.pressure_heads[same] / found - 1))


def _adjoint(flow: Flow, by_head: Floats) -> Floats:
    """The adjoint solution for a result with these derivatives by the heads."""
    free = ~flow.solution.held
    return free * flow.solution.factors.solve(free * by_head, transposed=True)


def _influence(flow: Flow, by_inflow: Floats) -> Floats:
    """(nodes): what a unit of water that is taken out there adds to this sum of the inflows."""
    network, balance = flow.network, flow.solution.balance
    across = by_inflow[network.start] - by_inflow[network.end]
    at_start, at_end = balance.slopes(flow.head)
    by_head = np.bincount(np.r_[network.start, network.end], np.r_[at_start * across, -at_end * across])
    return by_inflow - _adjoint(flow, by_head.astype(float))


def _fluxes(flow: Flow) -> Floats:
    """(triangles of the network, 2): Darcy's velocity, from the pipes, so that it holds in falling water too."""
    network, mesh = flow.network, flow.network.mesh
    forwards = np.where(mesh.triangles[:, EDGE_ENDS[:, 0]] == network.start[mesh.edge_numbers], 1.0, -1.0)
    conductances = (network.unit_conductances * np.repeat(getval(flow.permeability), 4, 0)[:, None]).sum(2)
    flows = conductances * forwards * flow.solution.balance.drops(flow.solution.head)[mesh.edge_numbers]
    return (flows[..., None] * mesh.edge_vectors).sum(1) / mesh.areas[:, None]


def _gradients_times_areas(mesh: Mesh, at_corners: Floats) -> Floats:
    """(triangles, 2): the gradient of a linear function, times the area."""
    return (at_corners[..., None] * mesh.edge_vectors[..., ::-1]).sum(1) * [-0.5, 0.5]


def _distributed(flow: Flow, influence: Floats, change: float, uncancelled: float = _UNCANCELLED) -> Floats:
    """Share the error among the elements. `change` is the result's relative change on the finer mesh."""
    fine = flow.finer
    flux_change = _fluxes(fine).reshape(-1, 4, 2) - _fluxes(flow)[:, None]
    gradients = _gradients_times_areas(fine.network.mesh, influence[fine.network.mesh.triangles]).reshape(-1, 4, 2)
    linear_part = _gradients_times_areas(flow.network.mesh, influence[fine.network.cells[:, :3]])[:, None] / 4
    # Under pressure, errors along the linear part cancel. Elsewhere the two meshes follow different laws.
    unsaturated = (fine.pressure_heads[fine.network.cells] < -_NO_GRADIENT * fine.network.size).any(1)
    of_linear_part = np.abs((flux_change * linear_part).sum((1, 2)))
    of_the_rest = np.abs((flux_change * (gradients - linear_part)).sum((1, 2)))
    shares = of_the_rest + _UNSATURATED_WEIGHT * unsaturated * of_linear_part
    shares = shares.reshape(-1, 4).sum(1)
    return shares * max(_ERROR_OVER_CHANGE * change / max(shares.sum(), 1e-300), uncancelled)


def _hidden_peaks(flow: Flow, steepest: float) -> Floats:
    """Indicators for other peaks of the exit gradient, which long edges hide.

    Where a peak would pass the `steepest` if it kept growing with refinement, its edges must be split.
    """
    exits, count = flow.problem.exits, len(flow.network.cells)
    coarse, fine, widths = np.zeros((3, count))
    np.maximum.at(coarse, exits.elements, getval(flow.gradients))
    np.maximum.at(fine, flow.finer.problem.exits.elements // 4, flow.finer.gradients)
    np.maximum.at(widths, exits.elements, exits.widths)
    halvings = np.log2(np.maximum(2 * widths / exits.length, 1.0))
    peak = fine * np.clip(fine / np.maximum(coarse, _NO_GRADIENT), 1.0, 1.5) ** halvings
    return np.clip(peak / steepest - 1, 0.0, 0.05) * (halvings > 0)
