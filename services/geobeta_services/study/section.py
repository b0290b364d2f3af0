"""The model at one point of a sweep, as the fem service solves it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import common_pb2, fem_pb2
from geobeta_proto.v1.common_pb2 import Mesh
from geobeta_services.reliability.mechanisms import CAP, Solved, Values
from geobeta_services.reliability.problem import Array
from geobeta_services.runner.backends import Backends

from .responses import Stages, deforms, is_safety_factor

GOAL = 0.01  # the relative error of F to which meshes are refined
GROWTH = 1.5  # of the count of elements, in one step
# Of ln F. A sample only has to land on the right side of failure; differences and searches need smoother answers.
SAMPLING_TOLERANCE, FINE_TOLERANCE = 1e-3, 1e-4
_CALL = 4_000  # elements times samples in one call: enough to hide its overhead, and few, to keep all workers busy
_BULK_CALL = 20_000


@dataclass(frozen=True)
class MeshOptions:
    """A document's `model.mesh`, in numbers."""

    elements: int | None
    adapt: bool


@dataclass(frozen=True)
class Solves:
    """What the solver said of a batch; see `EvaluateResponse`."""

    responses: dict[str, Array]
    gradients: dict[str, dict[str, Array]]
    indicators: Array  # (samples, elements); no columns unless asked for
    clipped: dict[str, int]  # samples, by the path of the property
    failures: list[str]
    local: int  # samples whose slip is a local one; it is known only with indicators
    count: int  # solves made

    @property
    def errors(self) -> Array:
        """The solver's estimate of each sample's relative error of F."""
        return self.indicators.sum(axis=1)

    @property
    def indicator(self) -> Array:
        """Each element's share of the error of all samples."""
        return self.indicators.sum(axis=0) / max(self.indicators.sum(), 1e-300)

    def lowered(self, error: Array | float) -> Self:
        """With an error taken off ln F, of every stage. An F at its cap stays there."""
        responses, gradients, scale = dict(self.responses), dict(self.gradients), np.exp(-error)
        for name in filter(is_safety_factor, self.responses):
            factor = responses[name]
            responses[name] = np.where(factor < CAP, np.minimum(scale * factor, CAP), factor)
            if name in gradients:
                gradients[name] = {variable: (scale * by.T).T for variable, by in gradients[name].items()}
        return replace(self, responses=responses, gradients=gradients)

    def fallen(self, stages: Stages) -> Self:
        """With a collapse wherever an F is below 1. The solver knows nothing of a correction that took it there."""
        responses = dict(self.responses)
        for factor in filter(is_safety_factor, self.responses):
            for name in filter(deforms, self.responses):
                if stages.place(name) >= stages.place(factor):
                    responses[name] = np.where(responses[factor] < 1, np.inf, responses[name])
        return replace(self, responses=responses)

    def only(self, names: Collection[str]) -> Self:
        return replace(
            self,
            responses={name: values for name, values in self.responses.items() if name in names},
            gradients={name: values for name, values in self.gradients.items() if name in names},
        )

    def of(self, values: Values) -> Solved:
        return Solved(values, self.responses, self.gradients)


@dataclass(frozen=True)
class Section:
    backends: Backends
    case: fem_pb2.Case
    bulk: bool = False  # larger calls, for a caller that has enough samples to keep all workers busy anyway

    @cached_property
    def stages(self) -> Stages:
        return Stages.of(self.case.model)

    @cached_property
    def factor(self) -> str | None:
        """The factor of safety whose error the solver estimates: that of the latest stage that is asked about."""
        return self.stages.latest(filter(is_safety_factor, self.case.responses))

    def asked_for(self, responses: Iterable[str]) -> Self:
        case = fem_pb2.Case()
        case.CopyFrom(self.case)
        case.responses[:] = responses
        return replace(self, case=case)

    def analyse(self, mean_fields: Mapping[str, Array], *, advice: bool) -> fem_pb2.AnalyseResponse:
        grids = {name: encode(grid) for name, grid in mean_fields.items()}
        request = fem_pb2.AnalyseRequest(case=self.case, picture=advice, without_advice=not advice, mean_fields=grids)
        return self.backends.fem.Analyse(request)

    def first_mesh(self) -> Mesh:
        return self.backends.fem.Analyse(fem_pb2.AnalyseRequest(case=self.case, mesh_only=True)).mesh

    def refine(self, mesh: Mesh, indicator: Array, elements: int) -> Mesh:
        request = fem_pb2.RefineRequest(case=self.case, mesh=mesh, indicator=encode(indicator), elements=elements)
        return self.backends.fem.Refine(request).mesh

    def solve(
        self,
        mesh: Mesh,
        values: Values,
        *,
        tolerance: float,
        gradients: bool = False,
        indicators: bool = False,
        trial_factor: float = 0.0,
    ) -> Solves:
        """Solve each row of the values. Variables that the model does not use are ignored."""
        samples = len(next(iter(values.values())))
        inputs = {name: values[name] for name in values if name in self.case.means}
        count = samples if inputs else 1  # else all samples are the same
        batch = samples_a_call(mesh, self.bulk)
        batches = [range(start, min(start + batch, count)) for start in range(0, count, batch)]
        requests = (
            fem_pb2.EvaluateRequest(
                case=self.case,
                mesh=mesh,
                samples=len(rows),
                values={name: encode(value[rows.start : rows.stop]) for name, value in inputs.items()},
                gradients=gradients,
                indicators=indicators,
                tolerance=tolerance,
                trial_factor=trial_factor,
            )
            for rows in batches
        )
        replies = self.backends.fem_map("Evaluate", requests, len(batches))

        def joined(parts: list[Array]) -> Array:
            return np.repeat(np.concatenate(parts), samples // count, axis=0)

        by_response = {}
        for name in self.case.responses:
            found = [reply.responses[name].gradients for reply in replies]
            if gradients and (any(found) or not inputs):
                by_response[name] = {
                    variable: joined(
                        [_gradient(f, variable, value[: len(r)]) for f, r in zip(found, batches, strict=True)]
                    )
                    for variable, value in inputs.items()
                }
        clipped = dict.fromkeys(sorted(path for reply in replies for path in reply.clipped), 0)
        for reply in replies:
            for path, flags in reply.clipped.items():
                clipped[path] += int(decode(flags).sum())
        return Solves(
            responses={n: joined([decode(r.responses[n].values) for r in replies]) for n in self.case.responses},
            gradients=by_response,
            indicators=joined([decode(reply.indicators) for reply in replies])
            if indicators
            else np.zeros((samples, 0)),
            clipped=clipped,
            failures=[reply.failures[row] for reply in replies for row in sorted(reply.failures)],
            local=sum(slip.local for reply in replies for slip in reply.mechanisms.values()) * (samples // count),
            count=count,
        )


def size(mesh: Mesh) -> int:
    return mesh.triangles.shape[0]


def samples_a_call(mesh: Mesh, bulk: bool = False) -> int:
    if bulk:
        return int(np.clip(_BULK_CALL // size(mesh), 1, 8))
    return int(np.clip(_CALL // size(mesh), 1, 4))


def corners(mesh: Mesh) -> Array:
    """(elements, 3, 2)."""
    return decode(mesh.nodes)[decode(mesh.triangles)]


def areas(mesh: Mesh) -> Array:
    (ax, ay), (bx, by) = np.diff(corners(mesh), axis=1).transpose(1, 2, 0)
    return (ax * by - ay * bx) / 2


def _gradient(found: Mapping[str, common_pb2.Array], variable: str, like: Array) -> Array:
    return decode(found[variable]) if variable in found else np.zeros(like.shape)
