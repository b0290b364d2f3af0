"""The flow of one sample, with derivatives by its permeabilities and heads."""

from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval, isbox

from geobeta_fem._jit import Bools, Floats, Ints
from geobeta_fem.case import SampleError, Values
from geobeta_fem.mesh.triangles import EDGE_ENDS, STRESS_POINTS
from geobeta_fem.seepage.balance import Balance
from geobeta_fem.seepage.lu import root
from geobeta_fem.seepage.network import QUARTERS
from geobeta_fem.seepage.newton import resettle, settle
from geobeta_fem.seepage.site import Site
from geobeta_fem.soil.tracing import Traced, choose, take
from geobeta_fem.soil.wet import shape_functions, wet_part

_AT_THE_SHORE = 1e-9  # of the section's size: a node this far above the water is under it
_PASSES = 8  # at most, that lift the limits of pipes: each can saturate more of a seepage face
_SAME_SHARE = 0.02
_CORNERS = np.concatenate([np.eye(3), np.eye(3)[EDGE_ENDS].mean(1)])[QUARTERS]  # in the element's area coordinates
_SHARES = shape_functions(np.concatenate([_CORNERS, _CORNERS[:, EDGE_ENDS].mean(2)], 1)).reshape(24, 6) / 4
_NEAREST = (STRESS_POINTS @ _CORNERS).reshape(12, 3) @ np.linalg.inv(STRESS_POINTS) / 4


def from_quarters(at_points: Traced) -> Traced:
    """(elements, 3): the linear function that is nearest to those of an element's quarters, (4 · elements, 3)."""
    return anp.dot(anp.reshape(at_points, (-1, 12)), _NEAREST)


class Flow:
    def __init__(self, site: Site, values: Values) -> None:
        self.site, self.network, self.values, self.clipped = site, site.network, values, set[str]()
        self.heads, self.permeability = site.heads(values), site.permeability(values, self.clipped)
        self.conductance = self.network.conductances(self.permeability)
        self.level, fixed, self.intake = self._outside()
        self.unlimited: Traced = np.zeros(len(self.network.start))
        conductance, level, intake = map(getval, (self.conductance, self.level, self.intake))
        balance = Balance(self.network, conductance, self.unlimited, level, fixed, intake, site.open)
        try:
            self.settled = settle(balance)
        except SampleError as error:
            raise SampleError(f"{site.path}: {error}") from None
        if self.settled.balance is not balance:
            self.conductance = self.conductance * (self.settled.balance.conductance != 0)
        self.head = self._traced()  # (nodes). Where there is no pressure it tells only how much water falls there.
        for _ in range(_PASSES):
            balance, head = self.settled.balance, self.settled.head
            unlimited = balance.saturation(head, balance.given(head) * site.open, site.contrast)
            change = np.abs(unlimited - balance.unlimited)[balance.conductance < 0].max(initial=0.0)
            if change < _SAME_SHARE or (better := resettle(self.settled, unlimited)) is None:
                break
            if isbox(self.head):
                unlimited = balance.saturation(self.head, self._given(self.head) * site.open, site.contrast)
            self.settled, self.unlimited = better, unlimited * (better.balance.unlimited > 0)
            self.head = self._traced()

    def _outside(self) -> tuple[Traced, Bools, Traced]:
        """The level, the fixed nodes and the intakes of the balance."""
        network, (nodes, which, lowest) = self.network, self.site.taps
        # Where lines meet, the highest water wins, and then the pipe that reaches deepest.
        order = np.lexsort((-lowest, getval(self.heads)[which]))
        source, foot = np.zeros(network.count, np.int64), np.full(network.count, np.inf)
        source[nodes[order]], foot[nodes[order]] = which[order], lowest[order]
        level = take(self.heads, source)
        gap = network.y - level
        fixed = np.isfinite(foot) & (getval(gap) <= _AT_THE_SHORE * self.site.stage.section.frame.size)
        # A node is tied ever more tightly to water that climbs its pipe, so that no response jumps as it arrives.
        shore = ~fixed & (getval(level) > foot)
        share = shore * (level - np.where(shore, foot, 0.0)) / choose(shore, gap, 1.0)
        for part in np.setdiff1d(self.site.parts[nodes], self.site.parts[fixed]):
            level, fixed = self._still(self.site.parts == part, nodes, level, fixed)
        level, fixed = choose(self.site.in_solid, -network.size, level), fixed | self.site.in_solid
        return level, fixed, share * network.around(self.conductance)

    def _still(self, part: Bools, taps: Ints, level: Traced, fixed: Bools) -> tuple[Traced, Bools]:
        """Where no water reaches its line, it stands still in the soil, at the highest head or the lowest outlet."""
        y, taps = self.network.y, taps[part[taps]]
        highest, outlet = level[taps[getval(level)[taps].argmax()]], y[part & self.site.open].min()
        deepest = np.arange(len(y)) == np.where(part, y, np.inf).argmin()
        return choose(deepest, highest if getval(highest) < outlet else outlet, level), fixed | deepest

    def _given(self, head: Traced) -> Traced:
        """(nodes): what each gives to the pipes."""
        return self.network.net(self.conductance * self.settled.balance.drops(head, self.unlimited))

    def _traced(self) -> Traced:
        settled, balance = self.settled, self.settled.balance
        if not (isbox(self.conductance) or isbox(self.level)):
            return settled.head
        excess = self._given(settled.head) + self.intake * (settled.head - self.level)
        follows_level = balance.fixed | (settled.held & (settled.head == balance.level) & (balance.intake > 0))
        return root(settled.head, ~settled.held * excess - follows_level * self.level, settled.factors)

    @cached_property
    def inflow(self) -> Traced:
        """(nodes): what enters the soil from outside."""
        return self._given(self.head) * self.outlets

    @cached_property
    def outlets(self) -> Bools:
        """The nodes where water enters or leaves."""
        settled = self.settled
        return self.site.open & ((settled.head >= settled.balance.ceiling) | (settled.balance.intake > 0))

    def discharge(self) -> Traced:
        return anp.sum(self.inflow * (getval(self.inflow) > 0))

    @cached_property
    def gradients(self) -> Traced:
        """Outward, by cell of the site's exits."""
        return self.site.exits.gradients(self.permeability, self.head, self.inflow)

    def exit_gradient(self) -> Traced:
        return anp.dot(self.site.exits.steepest(getval(self.gradients)), self.gradients)

    def exit_location(self) -> Floats:
        """The node of the steepest stretch at which the gradient is greatest."""
        exits, gradients = self.site.exits, getval(self.gradients)
        return self.network.mesh.nodes[exits.nodes[np.argmax(gradients * (exits.steepest(gradients) > 0))]]

    @cached_property
    def levels(self) -> Traced:
        """(nodes): the head, and above the free surface that of the water table below."""
        return self.site.table.levels(self.settled.balance, self.head)

    @cached_property
    def depths(self) -> Traced:
        """(nodes): pressure heads, of which the positive part of the interpolation counts."""
        return self.site.table.depths(self.head, self.levels)

    @cached_property
    def wet(self) -> tuple[Traced, Traced]:
        """As `wet_part` gives them, by element."""
        shares, heads = wet_part(take(self.depths, self.network.mesh.triangles))
        return anp.dot(anp.reshape(shares, (-1, 24)), _SHARES), from_quarters(heads)

    @cached_property
    def finer(self) -> "Flow":
        """The same sample on the finer site, without derivatives."""
        plain = {name: getval(value) for name, value in self.values.items()}
        return Flow(self.site.finer, {name: np.repeat(v, 4) if np.ndim(v) else v for name, v in plain.items()})
