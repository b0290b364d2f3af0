"""The most likely point at which each mechanism fails. No solve is needed: a mechanism is a formula."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import reduce
from typing import Self

import numpy as np

from ...core.problem import Array, Mask, Traits
from .features import Features
from .model import Model, Rows
from .tangents import Tangents

_ITERATIONS = 16
_PLANES = 6  # that are kept at a kink
_CLOSE = 0.1  # a step this short leaves an error in β of the order of its square
_NEAR = 0.5  # a last step this short still gives a rough point
_STRIDE = 4.0  # the most that a point moves outwards in one iteration
_FARTHEST = 25.0  # Φ(-25) is 3e-138, whose square a double still holds

Event = tuple[int, ...]  # the limit states that must all fail


def events(traits: Traits) -> list[Event]:
    """Each limit state, and a parallel system. A series system fails where its parts do."""
    singles: list[Event] = [(i,) for i in range(len(traits.limit_states))]
    return [*singles, tuple(range(len(singles)))] if traits.system == "parallel" and len(singles) > 1 else singles


@dataclass(frozen=True)
class Points:
    """Design points, one a row. Each stands for the half-space direction·u ≥ beta."""

    event: Array  # its place in `events`
    direction: Array  # (points, dimension), of unit length
    beta: Array  # negative if the origin fails
    steepness: Array  # (points, limit states): |∂g/∂u|
    leverage: Array  # ∂β/∂ ln F

    @property
    def u(self) -> Array:
        return self.beta[:, None] * self.direction

    def joined(self, other: Self) -> Self:
        return type(self)(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def select(self, rows: Rows) -> Self:
        return type(self)(*(getattr(self, f.name)[rows] for f in fields(self)))


def locate(model: Model, features: Features, tangents: Mapping[str, Tangents], start: Array) -> Points:
    """Hasofer and Lind's iteration for every event, from the samples at which the mechanisms were found.

    A mechanism that cannot fail gets no point.
    """
    found = (_iterate(model, features, tangents, start, e, place) for place, e in enumerate(events(model.traits)))
    return reduce(Points.joined, found)


def _iterate(
    model: Model, features: Features, tangents: Mapping[str, Tangents], u: Array, event: Event, place: int
) -> Points:
    found, rows = [], np.arange(len(u))
    for iteration in range(_ITERATIONS):
        own = {name: mechanisms.select(rows) for name, mechanisms in tangents.items()}
        points, lost = _step(model, features, own, u, event, place)
        along = (points.direction * u).sum(axis=1)
        reach = np.minimum(np.abs(along) + _STRIDE, _FARTHEST)
        step = np.clip(points.beta, -reach, reach)[:, None] * points.direction - u
        stride = np.linalg.norm(step, axis=1)
        done, usable = stride < _CLOSE, ~lost & (np.abs(points.beta) <= _FARTHEST)
        found.append(points.select(done & usable))
        # Half steps calm a search that swings; they also lead back from a point where g is flat or undefined.
        u = u + step * np.where(lost | (iteration >= _ITERATIONS // 2), 0.5, 1.0)[:, None]
        u, rows = u[~done], rows[~done]
        if not len(rows):
            return reduce(Points.joined, found)
    points, usable, near = points.select(~done), usable[~done], stride[~done] < _NEAR
    if len(swinging := np.flatnonzero(usable & (points.beta > 0))):
        own = {name: mechanisms.select(rows[swinging]) for name, mechanisms in tangents.items()}
        corners, settled = _at_kinks(model, features, own, u[swinging], event, place)
        found.append(corners.select(settled))
        near[swinging[settled]] = False
    return reduce(Points.joined, [*found, points.select(usable & near)])


def _at_kinks(
    model: Model, features: Features, tangents: Mapping[str, Tangents], u: Array, event: Event, place: int
) -> tuple[Points, Mask]:
    """Where several conditions must all fail, as in max(g1, g2), the plain iteration swings between their planes.

    This one keeps the latest planes, and steps to the nearest point that lies beyond them all. The mask says
    where it has converged.
    """
    planes: list[Points] = []
    for _ in range(_ITERATIONS):
        plane, lost = _step(model, features, tangents, u, event, place)
        planes = [*planes[1 - _PLANES :], plane]
        normals, offsets, leverages = (
            np.stack([getattr(one, key) for one in planes], axis=1) for key in ("direction", "beta", "leverage")
        )
        shares = _nearest_corner(normals, offsets)
        corner = np.einsum("kl,kld->kd", shares, normals)
        beta = np.maximum(np.linalg.norm(corner, axis=1), 1e-300)
        done = (np.linalg.norm(corner - u, axis=1) < _CLOSE) & ~lost & (beta > _CLOSE) & (beta <= _FARTHEST)
        u = corner * np.minimum(_FARTHEST / beta, 1.0)[:, None]
        if done.all():
            break
    direction = corner / beta[:, None]
    # Along that direction g falls more slowly than along its own gradient.
    steepness = plane.steepness * np.clip((plane.direction * direction).sum(axis=1), 0.1, 1.0)[:, None]
    return Points(plane.event, direction, beta, steepness, (shares * leverages).sum(axis=1) / beta), done


def _step(
    model: Model, features: Features, tangents: Mapping[str, Tangents], u: Array, event: Event, place: int
) -> tuple[Points, Mask]:
    """The design points of the limit states linearised at u, and where that cannot be done."""
    g, gradient, by_log_factor = _linearise(model, features, tangents, u, event)
    steepness = np.linalg.norm(gradient, axis=2)
    lost = ~(np.isfinite(g) & np.isfinite(steepness) & (steepness > 1e-12)).all(axis=1)
    steepness[lost] = 1.0
    normals = np.where(lost[:, None, None], 0.0, -gradient / steepness[..., None])
    offsets = np.where(lost[:, None], 0.0, g / steepness) + np.einsum("kld,kd->kl", normals, u)
    direction, beta, leverage = normals[:, 0], offsets[:, 0], by_log_factor / steepness
    if len(event) > 1:
        shares = _nearest_corner(normals, offsets)
        corner = np.einsum("kl,kld->kd", shares, normals)
        beta = np.linalg.norm(corner, axis=1)
        length = np.maximum(beta, 1e-300)[:, None]
        direction, leverage = np.where(beta[:, None] > 0, corner / length, direction), leverage * shares / length
    by_limit_state = np.full((len(u), len(model.traits.limit_states)), np.nan)
    by_limit_state[:, event] = steepness
    return Points(np.full(len(u), place), direction, beta, by_limit_state, leverage.sum(axis=1)), lost


def _linearise(
    model: Model, features: Features, tangents: Mapping[str, Tangents], u: Array, event: Event
) -> tuple[Array, Array, Array]:
    """g, ∂g/∂u and ∂g/∂ ln F of the event's limit states, each sample by its own mechanism."""
    values = model.realise(u)
    z = features.encode(values)
    followed = {name: mechanisms.follow(z) for name, mechanisms in tangents.items()}
    scope = {**values, **{name: factor for name, (factor, _) in followed.items()}}
    factors = [name for name in followed if name.endswith("factor_of_safety")]  # of any stage
    gradients, by_log_factor = [], []
    for limit_state in event:
        slopes = model.slopes(scope, limit_state)
        by_z = np.zeros_like(z)
        for name in sorted(followed.keys() & slopes.keys()):  # a set's order, and so the sum's bits, vary by process
            by_z += slopes[name][:, None] * followed[name][1]
        by_value = features.decode_gradients(values, by_z)
        for name in sorted(values.keys() & slopes.keys()):
            by_value[name] = by_value.get(name, 0.0) + slopes[name]
        gradients.append(model.pull_back(u, by_value))
        by_log_factor.append(sum((slopes[name] * scope[name] for name in factors if name in slopes), np.zeros(len(u))))
    return model.margins(scope)[:, event], np.stack(gradients, axis=1), np.column_stack(by_log_factor)


def _nearest_corner(normals: Array, offsets: Array) -> Array:
    """λ ≥ 0 such that Σ λ n is the point nearest the origin with n·u ≥ offset for all n (Hildreth's method)."""
    cosines = np.einsum("kad,kbd->kab", normals, normals)
    shares = np.zeros_like(offsets)
    for _ in range(200):
        for i in range(offsets.shape[1]):
            shares[:, i] = np.maximum(shares[:, i] + offsets[:, i] - (cosines[:, i] * shares).sum(axis=1), 0.0)
    return shares
