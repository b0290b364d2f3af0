"""Error indicators for the results of a flow. Each set is by element, and its sum estimates the relative error.

The size of the error comes from a second solve with every element in quarters. It is shared out as in the dual-weighted
residual method: by the change of the flux, times the gradient of the result's influence function.
"""

import numpy as np
from autograd import make_vjp
from autograd.tracer import getval

from geobeta_fem.arrays import Floats
from geobeta_fem.mesh.places import Place
from geobeta_fem.model.zones import within
from geobeta_fem.water.seepage.flow import Flow, FlowField, from_quarters
from geobeta_fem.water.seepage.network import in_quarter

_ERROR_OVER_CHANGE = 2.0  # at the tip of a cut-off and on a free surface, halving the size halves the error
_ERROR_OVER_VARIATION = 0.6  # the median over random dams, against the estimate from the finer mesh
_UNCANCELLED = 0.5  # of the sum of the shares: errors of both signs can hide each other in the change
_UNSATURATED_WEIGHT = 0.25  # the weight of the linear part where there is no pressure
_NO_GRADIENT = 1e-11  # gradients below this are rounding
_LEAST_FALL = 1e-3  # of the section's size: water that is all but still needs no finer mesh
_LEAST_MEAN_HEAD = 0.01  # of the section's size: soil that is all but dry needs no finer mesh


def of_discharge(flow: Flow) -> Floats:
    """The error indicators of the discharge."""
    fine = flow.finer
    found, better = getval(flow.discharge()), fine.discharge()
    if better < _NO_GRADIENT * fine.network.size * fine.solution.balance.diagonal[fine.outlets].sum() / 1e3:
        return np.zeros(len(flow.network.cells))
    return _distributed(flow, _influence(fine, (fine.inflow > 0) / better), abs(found / better - 1))


def of_exit_gradient(flow: Flow, ends: list[float]) -> Floats:
    """The error indicators of the exit gradient in a range of x."""
    fine, exits = flow.finer, flow.finer.problem.exits
    found, better = getval(flow.exit_gradient(ends)), fine.exit_gradient(ends)
    if better < _NO_GRADIENT:
        return np.zeros(len(flow.network.cells))
    weights = exits.steepest(fine.gradients, ends) / exits.conductances(fine.permeability) / better
    influence = _influence(fine, np.bincount(exits.nodes, weights, fine.network.count).astype(float))
    return np.maximum(_distributed(flow, influence, abs(found / better - 1)), _hidden_peaks(flow, better, ends))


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
    return of_pressure(flow, mean_weights(flow))


def roughly_of_mean_pressure(flow: Flow) -> Floats:
    """The same without a solve on the finer mesh, to within a factor of about 3.

    It multiplies the variation of the flux among an element's quarters by that of the influence function's gradient.
    """
    network, corners = flow.network, flow.network.mesh.triangles
    sources = np.bincount(corners.ravel(), np.repeat(mean_weights(flow).sum(1) / 12, 12))
    influence = _adjoint(flow, sources * (getval(flow.pressure_heads) > 0))
    gradients = network.gradients_times_areas(influence[corners])
    return _ERROR_OVER_VARIATION * (_variation(flow.fluxes) * _variation(gradients)).sum(1)


def mean_weights(flow: FlowField) -> Floats:
    """(elements, 3): the weights of the pressure heads in the relative change of their mean, in the zone if any."""
    mesh, focus = flow.problem.domain.mesh, flow.problem.domain.plan.focus
    areas = np.repeat((mesh.areas * within(mesh.corners[..., 0].mean(1), focus))[:, None], 3, 1)
    least = _LEAST_MEAN_HEAD * flow.network.size * areas.sum()
    return areas / max((areas * getval(flow.wet.head)).sum(), least)


def _variation(by_quarter: Floats) -> Floats:
    """(elements, 4): how far each quarter's vector is from the mean of its element's."""
    vectors = by_quarter.reshape(-1, 4, 2)
    differences = vectors - np.einsum("eqx->ex", vectors)[:, None] / 4
    return np.hypot(differences[..., 0], differences[..., 1])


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


def of_place(flow: Flow, place: Place) -> Floats:
    """The error indicators of the head at one place, as a share of the fall of the head over the section."""
    fine = flow.finer
    nodes, weights = flow.network.interpolation(place)
    fine_nodes, fine_weights = fine.network.interpolation(in_quarter(place))
    found, better = getval(flow.pressure_heads)[nodes] @ weights, fine.pressure_heads[fine_nodes] @ fine_weights
    fall = max(np.ptp(fine.levels[~fine.problem.in_solid]), _LEAST_FALL * flow.network.size)
    sources = np.bincount(fine_nodes, fine_weights / fall, fine.network.count) * (better > 0)
    change = abs(max(found, 0.0) - max(better, 0.0)) / fall
    # What a straight line between this mesh's nodes misses is the error of the gauge's own element.
    same = fine.network.cells[in_quarter(place).element, :3]
    errors = _distributed(flow, _adjoint(fine, sources), change)
    errors[place.element] += (better > 0) * abs(fine.pressure_heads[same] @ weights - better) / fall
    return errors


def _adjoint(flow: Flow, by_head: Floats) -> Floats:
    """The adjoint solution for a result with these derivatives by the heads."""
    free = ~flow.solution.held
    return free * flow.solution.factors.solve(free * by_head, transposed=True)


def _influence(flow: Flow, by_inflow: Floats) -> Floats:
    """(nodes): what a unit of water that is taken out there adds to this sum of the inflows."""
    by_head = make_vjp(flow.solution.balance.given)(flow.head)[0](by_inflow)
    return by_inflow - _adjoint(flow, by_head)


def _distributed(flow: Flow, influence: Floats, change: float, uncancelled: float = _UNCANCELLED) -> Floats:
    """Share the error among the elements. `change` is the result's relative change on the finer mesh."""
    fine = flow.finer
    flux_change = fine.fluxes.reshape(-1, 4, 2) - flow.fluxes[:, None]
    gradients = fine.network.gradients_times_areas(influence[fine.network.mesh.triangles]).reshape(-1, 4, 2)
    linear_part = flow.network.gradients_times_areas(influence[fine.network.cells[:, :3]]) / 4
    # Under pressure, errors along the linear part cancel. Elsewhere the two meshes follow different laws.
    unsaturated = (fine.pressure_heads < -_NO_GRADIENT * fine.network.size)[fine.network.cells.T].any(0)
    along_linear_part = np.einsum("tqx,tx->t", flux_change, linear_part)
    of_linear_part = np.abs(along_linear_part)
    of_the_rest = np.abs(np.einsum("tqx,tqx->t", flux_change, gradients) - along_linear_part)
    shares = of_the_rest + _UNSATURATED_WEIGHT * unsaturated * of_linear_part
    shares = shares.reshape(-1, 4).sum(1)
    return shares * max(_ERROR_OVER_CHANGE * change / max(shares.sum(), 1e-300), uncancelled)


def _hidden_peaks(flow: Flow, steepest: float, ends: list[float]) -> Floats:
    """Indicators for other peaks of the exit gradient, which long edges hide.

    Where a peak would pass the `steepest` if it kept growing with refinement, its edges must be split.
    """
    exits, count = flow.problem.exits, len(flow.network.cells)
    coarse, fine, widths = np.zeros((3, count))
    np.maximum.at(coarse, exits.elements, getval(flow.gradients) * (np.ptp(exits.shares_within(ends), axis=0) > 0))
    finer = flow.finer.problem.exits
    np.maximum.at(fine, finer.elements // 4, flow.finer.gradients * (np.ptp(finer.shares_within(ends), axis=0) > 0))
    np.maximum.at(widths, exits.elements, exits.widths)
    halvings = np.log2(np.maximum(2 * widths / exits.length, 1.0))
    peak = fine * np.clip(fine / np.maximum(coarse, _NO_GRADIENT), 1.0, 1.5) ** halvings
    return np.clip(peak / steepest - 1, 0.0, 0.05) * (halvings > 0)
