"""The seepage solution of one sample, with derivatives by its permeabilities and heads."""

from collections.abc import Sequence
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval, isbox

from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.autodiff import Traced, take
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS, STRESS_POINTS, shape_functions
from geobeta_fem.elements.wet_integrals import WetIntegrals, wet_part
from geobeta_fem.linalg.sparse_lu import implicit_solution
from geobeta_fem.model.case import SampleError, Values
from geobeta_fem.water.seepage.balance import WaterBalance
from geobeta_fem.water.seepage.network import QUARTER_CORNERS, FlowNetwork
from geobeta_fem.water.seepage.newton import solve_balance, solve_with_lifted_limits
from geobeta_fem.water.seepage.outside import boundary_conditions
from geobeta_fem.water.seepage.problem import SeepageProblem

_MAX_PASSES = 8  # that lift the limits of pipes: each can saturate more of a seepage face
_UNCHANGED_SHARE = 0.02  # the passes end when no pipe's unlimited share changes by this much
# From the nodes of the four quarters to those of their element, and likewise for the stress points.
_SHARES = (
    shape_functions(np.concatenate([QUARTER_CORNERS, QUARTER_CORNERS[:, EDGE_ENDS].mean(2)], 1)).reshape(24, 6) / 4
)
_NEAREST = (STRESS_POINTS @ QUARTER_CORNERS).reshape(12, 3) @ np.linalg.inv(STRESS_POINTS) / 4


def from_quarters(at_points: Traced) -> Traced:
    """(elements, 3): the linear function that is nearest to those of an element's quarters, (4 · elements, 3)."""
    return anp.dot(anp.reshape(at_points, (-1, 12)), _NEAREST)


class FlowField:
    """The heads of one sample at one time, and what follows from them. Arrays are by node unless they say otherwise."""

    problem: SeepageProblem
    network: FlowNetwork
    heads: Traced  # (heads): the levels of the water outside
    permeability: Traced  # (elements, 2)
    head: Traced
    levels: Traced  # the head, and above the free surface that which sets the suction
    pressure_heads: Traced
    inflow: Traced  # what enters the soil from outside

    def discharge(self) -> Traced:
        """The sum of all inflows."""
        return anp.sum(self.inflow * (getval(self.inflow) > 0))

    @cached_property
    def gradients(self) -> Traced:
        """The outward hydraulic gradient in each cell of the problem's `ExitBoundary`."""
        return self.problem.exits.gradients(self.permeability, self.head, self.inflow)

    def exit_gradient(self, ends: Sequence[float] = ()) -> Traced:
        """The largest mean of the outward gradient over the exit length, between these two x if they are given."""
        return anp.dot(self.problem.exits.steepest(getval(self.gradients), ends), self.gradients)

    def exit_location(self, ends: Sequence[float] = ()) -> Floats:
        """The node of the steepest stretch at which the gradient is greatest."""
        exits, gradients = self.problem.exits, getval(self.gradients)
        return self.network.mesh.nodes[exits.nodes[np.argmax(gradients * (exits.steepest(gradients, ends) > 0))]]

    @cached_property
    def wet(self) -> WetIntegrals:
        """The integrals below the water table, by element and not by quarter."""
        shares, heads = wet_part(take(self.pressure_heads, self.network.mesh.triangles))
        return WetIntegrals(anp.dot(anp.reshape(shares, (-1, 24)), _SHARES), from_quarters(heads))


class Flow(FlowField):
    """Solves the flow of one sample as it is made. Raises SampleError if the free surface is not found.

    `start`, by node, are heads near the answer, which save steps.
    """

    def __init__(self, problem: SeepageProblem, values: Values, start: Floats | None = None) -> None:
        self.problem = problem
        self.network = problem.network
        self.values = values
        self.clipped = set[str]()
        self.heads = problem.heads(values)
        self.permeability = problem.permeability(values, self.clipped)
        self.conductance = self.network.conductances(self.permeability)
        self.level, fixed, share = boundary_conditions(problem, self.heads)
        self.intake = share * self.network.around(self.conductance)
        self.unlimited: Traced = np.zeros(len(self.network.start))
        conductance, level, intake = map(getval, (self.conductance, self.level, self.intake))
        balance = WaterBalance(self.network, conductance, self.unlimited, level, fixed, intake, problem.open)
        try:
            self.solution = solve_balance(balance, start)
        except SampleError as error:
            raise SampleError(f"{problem.path}: {error}") from None
        if self.solution.balance is not balance:
            self.conductance = self.conductance * (self.solution.balance.conductance != 0)
        self.head = self._traced()  # (nodes). Where there is no pressure it tells only how much water falls there.
        self._lift_limits()

    def _lift_limits(self) -> None:
        """Solve again without the limits of the pipes in saturated soil, until those stay the same."""
        problem, tried = self.problem, list[Floats]()
        for passes in range(_MAX_PASSES):
            balance, head = self.solution.balance, self.solution.head
            unlimited = balance.saturation(head, balance.given(head) * problem.open, problem.contrast)
            # Shares that alternate would end as they are after any even number of passes.
            known = [balance.unlimited, *([] if passes % 2 else tried[-2:-1])]
            changes = (np.abs(unlimited - shares)[balance.conductance < 0].max(initial=0.0) for shares in known)
            if min(changes) < _UNCHANGED_SHARE:
                break
            if (better := solve_with_lifted_limits(self.solution, unlimited)) is None:
                break
            tried.append(unlimited)
            if isbox(self.head):
                unlimited = balance.saturation(self.head, self._given(self.head) * problem.open, problem.contrast)
            self.solution, self.unlimited = better, unlimited * (better.balance.unlimited > 0)
            self.head = self._traced()

    def _given(self, head: Traced) -> Traced:
        """(nodes): the net flow from each into its pipes."""
        return self.solution.balance.given(head, self.conductance, self.unlimited)

    def _traced(self) -> Traced:
        """The solution's heads, with their derivatives by the implicit function theorem."""
        solution, balance = self.solution, self.solution.balance
        if not (isbox(self.conductance) or isbox(self.level)):
            return solution.head
        excess = self._given(solution.head) + self.intake * (solution.head - self.level)
        follows_level = balance.fixed | (solution.held & (solution.head == balance.level) & (balance.intake > 0))
        return implicit_solution(solution.head, ~solution.held * excess - follows_level * self.level, solution.factors)

    @cached_property
    def inflow(self) -> Traced:
        """(nodes): what enters the soil from outside."""
        return self._given(self.head) * self.outlets

    @cached_property
    def outlets(self) -> Bools:
        """The nodes where water enters or leaves."""
        solution = self.solution
        return self.problem.open & ((solution.head >= solution.balance.ceiling) | (solution.balance.intake > 0))

    @cached_property
    def fluxes(self) -> Floats:
        """(quarters, 2): Darcy's velocity, from the pipes, so that it holds in falling water too."""
        network, mesh = self.network, self.network.mesh
        forwards = np.where(mesh.triangles[:, EDGE_ENDS[:, 0]] == network.start[mesh.edge_numbers], 1.0, -1.0)
        conductances = np.einsum("tex,tx->te", network.unit_conductances, np.repeat(getval(self.permeability), 4, 0))
        flows = conductances * forwards * self.solution.balance.drops(self.solution.head)[mesh.edge_numbers]
        return np.einsum("te,tex->tx", flows, mesh.edge_vectors) / mesh.areas[:, None]

    @cached_property
    def levels(self) -> Traced:
        """(nodes): the head, and above the free surface that of the water table below."""
        return self.problem.water_table.levels(self.solution.balance, self.head)

    @cached_property
    def pressure_heads(self) -> Traced:
        """(nodes): the pressure heads. Only the positive part of their interpolation counts."""
        return self.problem.water_table.pressure_heads(self.head, self.levels)

    @cached_property
    def finer(self) -> "Flow":
        """The same sample on the problem's finer mesh, without derivatives."""
        plain = {name: getval(value) for name, value in self.values.items()}
        values = {name: np.repeat(value, 4) if np.ndim(value) else value for name, value in plain.items()}
        problem, at_corners = self.problem.finer, self.solution.head[self.network.mesh.triangles]
        start = np.empty(problem.network.count)
        start[problem.network.cells] = np.concatenate([at_corners, at_corners[:, EDGE_ENDS].mean(2)], 1)
        return Flow(problem, values, start)
