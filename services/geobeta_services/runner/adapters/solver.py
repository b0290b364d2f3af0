"""The fem service as a study's `SectionSolver`."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from geobeta import CrossCheckResult, MainMechanism, Mechanism, details
from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import fem_pb2
from geobeta_services.reliability.core.problem import Array, Values
from geobeta_services.runner.adapters.messages import decode_mesh, encode_mesh, faults, notices
from geobeta_services.runner.backends import BackendError, Backends
from geobeta_services.study.mesh import Mesh
from geobeta_services.study.section import AtMeans, Section, SolveOptions, Solves
from geobeta_services.study.services import Checked, NoPicture

# The size of one call, in elements times samples and in samples. It is large enough to make the call's overhead
# small, and small enough to keep all workers busy. A caller in bulk has enough samples for that anyway.
_CALL, _BULK_CALL = (4_000, 4), (20_000, 8)

_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class GrpcSolver:
    backends: Backends

    def check(self, section: Section) -> Checked:
        reply = self.backends.fem.Check(fem_pb2.CheckRequest(case=_case(section)))
        return Checked(faults(reply.faults), notices(reply.warnings), tuple(reply.bounds))

    def first_mesh(self, section: Section) -> Mesh:
        return decode_mesh(self.backends.fem.Analyse(fem_pb2.AnalyseRequest(case=_case(section), mesh_only=True)).mesh)

    def at_means(self, section: Section, mean_fields: Values, *, advice: bool) -> AtMeans:
        grids = {name: encode(grid) for name, grid in mean_fields.items()}
        reply = self.backends.fem.Analyse(
            fem_pb2.AnalyseRequest(case=_case(section), picture=advice, without_advice=not advice, mean_fields=grids)
        )
        main, places = reply.main, reply.locations
        return AtMeans(
            responses={name: reply.responses[name] for name in section.responses if name in reply.responses},
            locations={name: (places[name].x, places[name].y) for name in section.responses if name in places},
            times={name: reply.times[name] for name in section.responses if name in reply.times},
            mechanism=Mechanism(**_extent(reply.mechanism)) if reply.HasField("mechanism") else None,
            main_mechanism=_main_mechanism(main) if reply.HasField("main") else None,
            mesh=decode_mesh(reply.mesh),
            error=reply.error if reply.HasField("error") else None,
            solves=reply.solves,
            notices=notices(reply.warnings),
            solution=reply.solution,
            main_solution=main.solution,
        )

    def cross_check(self, section: Section, mesh: Mesh | None, mean_fields: Values) -> CrossCheckResult | None:
        grids = {name: encode(grid) for name, grid in mean_fields.items()}
        given = None if mesh is None else encode_mesh(mesh)
        reply = self.backends.fem.CrossCheck(
            fem_pb2.CrossCheckRequest(case=_case(section), mesh=given, mean_fields=grids)
        )
        return CrossCheckResult.model_validate_json(reply.result) if reply.result else None

    def refine(self, section: Section, mesh: Mesh, indicator: Array, elements: int) -> Mesh:
        request = fem_pb2.RefineRequest(
            case=_case(section), mesh=encode_mesh(mesh), indicator=encode(indicator), elements=elements
        )
        return decode_mesh(self.backends.fem.Refine(request).mesh)

    def solve(self, section: Section, mesh: Mesh, values: Values, options: SolveOptions) -> Solves:
        samples = len(next(iter(values.values())))
        inputs = {name: value for name, value in values.items() if name in section.means}
        count = samples if inputs else 1  # else all samples are the same
        size, case, message = _samples_a_call(mesh, options.bulk), _case(section), encode_mesh(mesh)
        batches = [slice(start, min(start + size, count)) for start in range(0, count, size)]
        requests = (
            fem_pb2.EvaluateRequest(
                case=case,
                mesh=message,
                samples=rows.stop - rows.start,
                values={name: encode(value[rows]) for name, value in inputs.items()},
                gradients=options.gradients,
                indicators=options.indicators,
                tolerance=options.tolerance,
                trial_factor=options.trial_factor,
            )
            for rows in batches
        )
        replies = self.backends.fem_map("Evaluate", requests, len(batches))

        def joined(parts: Iterable[Array]) -> Array:
            return np.repeat(np.concatenate(list(parts)), samples // count, axis=0)

        def gradient(response: str, name: str) -> Array:
            """A call in which every solve failed has none."""
            found = zip((reply.responses[response].gradients for reply in replies), batches, strict=True)
            return joined(decode(by[name]) if name in by else np.zeros(inputs[name][rows].shape) for by, rows in found)

        def has_gradients(response: str) -> bool:
            return options.gradients and (not inputs or any(reply.responses[response].gradients for reply in replies))

        clipped = Counter[str]()
        for reply in replies:
            clipped.update({path: int(decode(flags).sum()) for path, flags in reply.clipped.items()})
        return Solves(
            responses={name: joined(decode(r.responses[name].values) for r in replies) for name in section.responses},
            gradients={r: {name: gradient(r, name) for name in inputs} for r in section.responses if has_gradients(r)},
            indicators=joined(decode(r.indicators) for r in replies) if options.indicators else np.zeros((samples, 0)),
            clipped=dict(sorted(clipped.items())),
            failures=[reply.failures[row] for reply in replies for row in sorted(reply.failures)],
            local=sum(slip.local for reply in replies for slip in reply.mechanisms.values()) * (samples // count),
            count=count,
        )

    def prefetch(
        self,
        work: Callable[[Array], _Outcome],
        batches: Iterable[Array],
        mesh: Mesh,
        samples: int,
        bulk: bool,
        sure: bool,
    ) -> Generator[_Outcome, None, None]:
        return self.backends.prefetch(work, batches, -(-samples // _samples_a_call(mesh, bulk)), sure=sure)

    def draw(self, section: Section) -> list[details.Drawing]:
        stages = self.backends.fem.Draw(fem_pb2.DrawRequest(case=_case(section))).stages
        return [details.Drawing.model_validate_json(stage) for stage in stages]

    def picture(self, section: Section, mesh: Mesh, values: Values) -> details.Solution:
        inputs = {name: encode(value) for name, value in values.items() if name in section.means}
        request = fem_pb2.PictureRequest(case=_case(section), mesh=encode_mesh(mesh), values=inputs)
        try:
            reply = self.backends.fem.Picture(request)
        except BackendError as error:
            raise NoPicture(str(error)) from error
        if reply.failure:
            raise NoPicture(reply.failure)
        return details.Solution.model_validate_json(reply.solution)


def _case(section: Section) -> fem_pb2.Case:
    return fem_pb2.Case(
        model=section.model,
        units=section.units,
        parameters=section.parameters,
        means=section.means,
        responses=section.responses,
    )


def _extent(slip: fem_pb2.Mechanism) -> dict[str, Any]:
    return {"x_range": (slip.x_from, slip.x_to), "depth": slip.depth}


def _main_mechanism(main: fem_pb2.MainMechanism) -> MainMechanism:
    error = main.error if main.HasField("error") else None
    return MainMechanism(factor_of_safety=main.factor_of_safety, error=error, **_extent(main.mechanism))


def _samples_a_call(mesh: Mesh, bulk: bool) -> int:
    work, most = _BULK_CALL if bulk else _CALL
    return int(np.clip(work // len(mesh), 1, most))
