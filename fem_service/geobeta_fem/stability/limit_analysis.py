"""Finds the factor of safety F by limit analysis.

One optimisation over the stresses and θ = ln F gives it in most cases. That problem is not convex. Where it does not
converge, a safeguard searches over convex trials at a fixed F, which always do.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, with_adjoints
from geobeta_fem.linalg.conic import Cones, Equilibrium, Iterate, Program, first_radii, iterates
from geobeta_fem.linalg.conic.stopwatch import stopwatch
from geobeta_fem.model.case import SampleError
from geobeta_fem.stability.reduction import MechanicalState, Sensitivity, StrengthReduction, YieldPoints

MAX_FACTOR = 100.0  # a larger F is reported as this
MIN_FACTOR = 0.01  # and a smaller one as 0
# The optimisation starts at the larger of these factors. But it takes many short steps while a large part of the soil
# is far weaker than the stresses that it starts with, so it starts lower if the lower quartile of the strengths, in
# units of a typical stress, is less than `_WEAK`.
_FIRST_FACTORS, _WEAK = (0.4, 2.7), 0.025
_MAX_THETA_STEP = 0.7  # of ln F in one of its iterations
_MAX_ITERATIONS, _MAX_TRIAL_ITERATIONS = 80, 200  # of the optimisation, and of one trial
_MAX_TRIALS = 60
_MARGIN_ACCURACY, _SIGN_ACCURACY = 0.05, 0.25  # of a trial's margin: for a step of the search, and for its sign alone
_ROUGH_START = 1.0  # the error of an iterate that is a better start for the search than F = 1
_SMALL_FACTOR = 0.25  # below this the search's tolerance grows, since its trials then converge very slowly
_ROUGH_ERROR = 0.01  # enough where F is above its cap, or where a trial gains only by ever larger stresses
_BALANCED = 1e-5  # the infeasibility at which an iterate shows that a load is carried, to within its error


@dataclass(frozen=True)
class Collapse:
    """The factor of safety, with the stresses and the mechanism at collapse.

    The arrays are None where F is at its cap. Where it is 0, `work` and `velocity` say how the section falls.
    """

    factor: float
    iterations: int
    safeguarded: bool = False  # whether it took the search over trials
    sensitivity: Sensitivity | None = None
    stress: Floats | None = None  # (points, 3)
    work: Floats | None = None  # (points): each one's share of what resists; they sum to 1
    reserve: Floats | None = None  # (points): the share of the radius of its cone that a stress leaves unused
    velocity: Floats | None = None  # (unknowns): the mechanism, to any scale and of either sign

    def traced(self, state: MechanicalState) -> Traced:
        """F, with its derivatives by whatever the state is traced from."""
        if self.sensitivity is None:
            return self.factor
        # The two factors differ where a skin's extra cohesion has been taken off, which leaves ∂F/∂strength as it was.
        sensitivity = self.sensitivity
        return with_adjoints(
            self.factor,
            (sensitivity.resistance(state), lambda g: g * sensitivity.factor),
            (state.load, lambda g: g * self.factor * sensitivity.velocity),
        )


def stress_scale(load: Floats, width: float) -> float:
    """A typical stress: the sum of the loads' magnitudes over the section's width."""
    return float(np.abs(load).sum() / width)


class LimitAnalysis:
    """The limit analysis of one sample at one stage. `checkpoint` is called at every iteration."""

    def __init__(
        self,
        equilibrium: Equilibrium,
        yield_points: YieldPoints,
        state: MechanicalState,
        width: float,
        checkpoint: Callable[[], None],
    ) -> None:
        scale = stress_scale(state.load, width)
        self.loaded = scale > 0 and len(yield_points.points) > 0
        self.scale = scale or 1.0
        self.yield_points = yield_points
        self._cones = partial(StrengthReduction(yield_points, state).cones, scale=self.scale)
        self._program = partial(Program, equilibrium, state.load / self.scale, yield_points.points)
        self._checkpoint, self._iterations = checkpoint, 0
        self._rough_theta = 0.0  # where the optimisation got to, for the search to start from

    def collapse(self, tolerance: float) -> Collapse:
        """Find F. `tolerance` is that of ln F."""
        if not self.loaded:
            return Collapse(MAX_FACTOR, 0)
        point = self._optimum(tolerance)
        return self._found(point, point.theta, False) if point else self.search(tolerance)

    @stopwatch()
    def _optimum(self, tolerance: float) -> Iterate | None:
        """Maximise ln F in one optimisation. None if that does not converge."""
        program = self._program(self._cones, self._first_theta(), np.log(MAX_FACTOR) + 0.1, _MAX_THETA_STEP)
        for point in iterates(program, _MAX_ITERATIONS):
            self._count()
            if point.error < _ROUGH_START:
                self._rough_theta = point.theta
            if point.error < tolerance or (point.theta > np.log(MAX_FACTOR) and point.error < _ROUGH_ERROR):
                return point
            if point.theta < np.log(MIN_FACTOR):
                break
        return None

    def _first_theta(self) -> float:
        radii = first_radii(self._cones(0.0))
        quartile = np.partition(radii, len(radii) // 4)[len(radii) // 4]
        return float(np.log(np.clip(_FIRST_FACTORS[1] * quartile / _WEAK, *_FIRST_FACTORS)))

    def search(self, tolerance: float) -> Collapse:
        """Find F by trials: the safeguard.

        The margin falls as F grows, so Newton's method on it can be kept inside a bracket.
        """
        least, most, last_step = np.log(MIN_FACTOR), np.log(MAX_FACTOR), np.inf
        low, high, theta = -np.inf, np.inf, float(np.clip(self._rough_theta, least, most))
        for _ in range(_MAX_TRIALS):
            point, margin_slope = self._margin(theta, allowed := _at(theta, tolerance))
            stands = point.theta >= 0
            if theta == (most if stands else least):
                return Collapse(MAX_FACTOR, self._iterations, True) if stands else self._cannot_stand(point)
            low, high = (theta, high) if stands else (low, theta)
            step = point.theta / max(margin_slope, 1e-300)
            if max(abs(point.theta), point.error) <= allowed * margin_slope or high - low < allowed:
                return self._found(point, float(np.clip(theta + step, low, high)), True)
            if not np.isfinite(high - low):
                step = np.clip(step if abs(step) < last_step / 2 else np.sign(step) * 2 * last_step, -2, 2)
            elif not (low < theta + step < high and abs(step) < last_step / 2):
                step = (low + high) / 2 - theta
            theta, last_step = float(np.clip(theta + step, least, most)), abs(step)
        raise SampleError("the search for the factor of safety did not converge")

    @stopwatch()
    def limit_load(self, load: Floats, enough: float, tolerance: float) -> tuple[float, Collapse] | None:
        """The greatest multiple of a further load that the section carries at full strength, with its collapse.

        The multiple may be negative. The solve ends early once it is known to exceed `enough`. None if it does not
        converge, as where the section stands under no multiple at all.
        """
        if not self.loaded:
            return enough, Collapse(MAX_FACTOR, 0)
        cones = self._cones(0.0)
        fixed = cones._replace(rate=np.zeros_like(cones.rate), rate_offset=np.zeros_like(cones.rate))
        program = self._program(lambda _: fixed, 0.0, enough + 1, np.inf, load / self.scale)
        for point in iterates(program, _MAX_ITERATIONS):
            self._count()
            if point.error < tolerance:
                return point.theta, self._found(point, 0.0, False)
            if point.infeasibility < _BALANCED and point.theta - point.error > enough:
                return point.theta, Collapse(MAX_FACTOR, self._iterations)
        return None

    def stands(self, factor: float, tolerance: float) -> bool:
        """Whether the section stands with its strength divided by this factor."""
        return not self.loaded or self._margin(np.log(factor), tolerance, sign_only=True)[0].theta >= 0

    @stopwatch()
    def _margin(self, theta: float, tolerance: float, sign_only: bool = False) -> tuple[Iterate, float]:
        """A trial at ln F = θ. It finds the margin: the most that can be taken from the radius of every cone.

        Returns the last iterate, whose `theta` is the margin, and how fast the margin falls with θ.
        """
        cones = self._cones(theta)
        zeros = np.zeros_like(cones.rate)
        program = self._program(
            lambda taken: Cones(cones.height - taken, cones.slope, zeros, zeros - 1), -1.0, 1.0, np.inf
        )
        for step, point in enumerate(iterates(program, _MAX_TRIAL_ITERATIONS)):
            self._count()
            margin_slope = float(_work(point, cones).sum())
            share = _SIGN_ACCURACY if sign_only else _MARGIN_ACCURACY
            if point.error < max(share * abs(point.theta), 0.5 * tolerance * margin_slope, 1e-9):
                return point, margin_slope
            # Stresses in equilibrium prove a margin of at least θ. That decides a trial, and is the safe answer where
            # a wedged block gains a little more with every step, by stresses that grow without end.
            stands = sign_only and point.theta > 0
            is_wedged = step >= _MAX_ITERATIONS and point.error < _ROUGH_ERROR
            if point.infeasibility < 1e-9 and (stands or is_wedged):
                return point, margin_slope
        raise SampleError(f"the trial at a factor of {np.exp(theta):.4g} did not converge")

    def _count(self) -> None:
        self._checkpoint()
        self._iterations += 1

    def _cannot_stand(self, point: Iterate) -> Collapse:
        """The result for a section that collapses even at `MIN_FACTOR`."""
        work = np.bincount(self.yield_points.points, point.multiplier, len(point.stress))
        return Collapse(0.0, self._iterations, True, work=work / work.sum(), velocity=point.velocity)

    def _found(self, point: Iterate, theta: float, safeguarded: bool) -> Collapse:
        """The result at ln F = θ, with the sensitivity that the iterate's multipliers give."""
        if (factor := float(np.exp(theta))) >= MAX_FACTOR:
            return Collapse(MAX_FACTOR, self._iterations, safeguarded)
        points = self.yield_points.points
        count = len(point.stress)
        work = _work(point, self._cones(theta))
        unit, multiplier = work.sum() * self.scale, point.multiplier
        stress = point.stress * self.scale
        shares = np.bincount(points, work, count) / work.sum()
        sensitivity = Sensitivity(
            self.yield_points, factor, point.velocity / unit, multiplier / unit, multiplier * stress[points, 0] / unit
        )
        reserve, (radius, d, tau) = np.ones(count), point.slack.T
        np.minimum.at(reserve, points, 1 - np.sqrt(d * d + tau * tau) / radius)
        return Collapse(
            factor, self._iterations, safeguarded, sensitivity, stress, shares, reserve, sensitivity.velocity
        )


def _at(theta: float, tolerance: float) -> float:
    """The search's tolerance of ln F at ln F = θ."""
    return max(min(tolerance * (_SMALL_FACTOR * float(np.exp(-theta))) ** 2, _ROUGH_ERROR), tolerance)


def _work(point: Iterate, cones: Cones) -> Floats:
    """By cone: its dissipation, which is its multiplier times the rate at which its radius shrinks with θ."""
    return -point.multiplier * (cones.rate * point.slack[:, 0] + cones.rate_offset)
