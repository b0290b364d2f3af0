"""The gRPC service. It keeps no state but caches, which are keyed by the content of messages."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import grpc
import numpy as np
from prometheus_client import Counter, Histogram

from geobeta import InputError, Notice
from geobeta_fem import pictures
from geobeta_fem.adaptation.adapt import AdaptedSolution, adapt, starting_mesh
from geobeta_fem.diagnostics.advice import Advice, advise
from geobeta_fem.diagnostics.checks import check
from geobeta_fem.diagnostics.cross_check import cross_check, of_last_stage
from geobeta_fem.mesh import refine
from geobeta_fem.model.case import Case, SampleError
from geobeta_fem.options import Options
from geobeta_fem.server import messages
from geobeta_fem.solver.solver import Outcome, Solver
from geobeta_fem.solver.time_steps import with_time_steps
from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import common_pb2, fem_pb2, fem_pb2_grpc

_MAX_ELEMENTS = 100_000
_MESH_TOLERANCE = 0.01  # of F, if a request gives none
# The flow's error costs a solve on four times as many elements, which is too much for every sample of a finer mesh.
_MAX_ELEMENTS_FOR_FLOW_ERRORS = 1_000
_SOLVES = Counter("geobeta_fem_solves", "Samples, by how they ended", ["outcome"])
_ITERATIONS = Histogram(
    "geobeta_fem_iterations", "Interior-point iterations of a sample", buckets=(10, 15, 20, 30, 50, 100, 300)
)
_SECONDS = Histogram(
    "geobeta_fem_solve_seconds", "Time to solve a sample", buckets=(0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
)
for _outcome in ("solved", "safeguarded", "failed"):  # a series that appears with its first count shows no increase
    _SOLVES.labels(_outcome)


class _Abandoned(Exception):
    """The caller has gone."""


@lru_cache(maxsize=32)
def _case(content: bytes) -> Case:
    return messages.read_case(fem_pb2.Case.FromString(content))


@lru_cache(maxsize=32)
def _case_to_solve(content: bytes) -> Case:
    return with_time_steps(_case(content))


@lru_cache(maxsize=3)
def _solver(case: bytes, mesh: bytes) -> Solver:
    return Solver(_case_to_solve(case), messages.read_mesh(common_pb2.Mesh.FromString(mesh), _case(case)))


def _content(message: Any) -> bytes:
    return message.SerializeToString(deterministic=True)


@contextlib.contextmanager
def _answering(context: grpc.ServicerContext) -> Iterator[None]:
    """Turn the errors of a call into gRPC status codes."""
    try:
        yield
    except _Abandoned:
        context.abort(grpc.StatusCode.CANCELLED, "the call was cancelled")
    except SampleError as error:
        context.abort(grpc.StatusCode.FAILED_PRECONDITION, f"the model cannot be solved at the means: {error}")
    except ValueError as error:
        context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))


def _options(context: grpc.ServicerContext, **chosen: Any) -> Options:
    """The options of a solve that stops when its caller has gone."""

    def checkpoint() -> None:
        if not context.is_active():
            raise _Abandoned

    return Options(checkpoint=checkpoint, **chosen)


def _notices(notices: list[Notice]) -> list[common_pb2.Notice]:
    return [common_pb2.Notice(code=notice.code, message=notice.message) for notice in notices]


class FemService(fem_pb2_grpc.FemServiceServicer):
    """The calls of the service, which `fem.proto` describes."""

    def Check(self, request: fem_pb2.CheckRequest, context: grpc.ServicerContext) -> fem_pb2.CheckResponse:
        with _answering(context):
            try:
                case = _case(_content(request.case))
                warnings, frame = check(case, _options(context).checkpoint), case.section.frame
            except InputError as error:
                faults = [common_pb2.Fault(path=fault.path, message=fault.message) for fault in error.faults]
                return fem_pb2.CheckResponse(faults=faults)
            return fem_pb2.CheckResponse(
                warnings=_notices(warnings), bounds=[*frame.origin, *(frame.origin + frame.extent)]
            )

    def Analyse(self, request: fem_pb2.AnalyseRequest, context: grpc.ServicerContext) -> fem_pb2.AnalyseResponse:
        with _answering(context):
            case = _case(_content(request.case))
            tolerance = request.tolerance or _MESH_TOLERANCE
            options = _options(context)
            if request.mesh_only:
                return fem_pb2.AnalyseResponse(mesh=messages.write_mesh(starting_mesh(case), case))
            case = _case_to_solve(_content(request.case))
            if request.mean_fields:
                case = replace(case, mean_fields=messages.read_mean_fields(request))
            adapted = adapt(case, tolerance, options)
            advice = Advice([], None) if request.without_advice else advise(adapted, tolerance, options)
            return fem_pb2.AnalyseResponse(
                mesh=messages.write_mesh(adapted.solver.mesh, case),
                responses=adapted.outcome.responses,
                mechanism=messages.write_mechanism(adapted.outcome, case),
                error=adapted.error,
                solves=adapted.solves,
                warnings=_notices(advice.notices),
                locations=messages.write_locations(adapted.outcome, case),
                times=adapted.outcome.staged.times if adapted.outcome.staged else {},
                main=_main_mechanism(advice.main, request.picture) if advice.main else None,
                solution=_picture_of(adapted, options) if request.picture else "",
            )

    def CrossCheck(
        self, request: fem_pb2.CrossCheckRequest, context: grpc.ServicerContext
    ) -> fem_pb2.CrossCheckResponse:
        with _answering(context):
            case = replace(of_last_stage(_case(_content(request.case))), mean_fields=messages.read_mean_fields(request))
            mesh = messages.read_mesh(request.mesh, case) if request.HasField("mesh") else None
            found = cross_check(case, mesh, _MESH_TOLERANCE, _options(context))
            return fem_pb2.CrossCheckResponse(result=found.model_dump_json() if found else "")

    def Refine(self, request: fem_pb2.RefineRequest, context: grpc.ServicerContext) -> fem_pb2.RefineResponse:
        with _answering(context):
            case, indicator = _case(_content(request.case)), decode(request.indicator)
            mesh = messages.read_mesh(request.mesh, case)
            if indicator.shape != (len(mesh),) or not (np.isfinite(indicator).all() and indicator.min() >= 0):
                raise ValueError(f"the indicator must be {len(mesh)} finite numbers, none below 0")
            if request.elements > _MAX_ELEMENTS:
                raise ValueError(f"a mesh may have at most {_MAX_ELEMENTS:,} elements")
            return fem_pb2.RefineResponse(mesh=messages.write_mesh(refine(mesh, indicator, request.elements), case))

    def Evaluate(self, request: fem_pb2.EvaluateRequest, context: grpc.ServicerContext) -> fem_pb2.EvaluateResponse:
        with _answering(context):
            solver = _solver(_content(request.case), _content(request.mesh))
            values, trial = messages.read_values(request, solver), request.trial_factor > 0
            options = _options(
                context,
                gradients=request.gradients and not trial,
                indicators=request.indicators,
                flow_errors_up_to=_MAX_ELEMENTS_FOR_FLOW_ERRORS,
                tolerance=request.tolerance or Options.tolerance,
                trial_factor=max(request.trial_factor, 0.0),
            )
            response, outcomes = fem_pb2.EvaluateResponse(), []
            errors = np.zeros((request.samples, len(solver.mesh) if request.indicators else 0))
            for index in range(request.samples):
                try:
                    with _SECONDS.time():
                        outcome = solver.solve({name: batch[index] for name, batch in values.items()}, options)
                except SampleError as error:
                    outcome, response.failures[index] = Outcome(), str(error)
                    logging.getLogger(__name__).info("a solve failed: %s", error)
                _observe(outcome)
                if outcome.errors:
                    errors[index] = outcome.errors.total
                    if mechanism := messages.write_mechanism(outcome, solver.case):
                        response.mechanisms[index].CopyFrom(mechanism)
                outcomes.append(Outcome(outcome.responses, outcome.gradients, outcome.clipped))
            if request.indicators:
                response.indicators.CopyFrom(encode(errors))
            messages.write_outcomes(outcomes, solver.case, values if options.gradients else {}, response)
            return response

    def Draw(self, request: fem_pb2.DrawRequest, context: grpc.ServicerContext) -> fem_pb2.DrawResponse:
        with _answering(context):
            drawings = pictures.drawings(_case(_content(request.case)))
            return fem_pb2.DrawResponse(stages=[drawing.model_dump_json() for drawing in drawings])

    def Picture(self, request: fem_pb2.PictureRequest, context: grpc.ServicerContext) -> fem_pb2.PictureResponse:
        with _answering(context):
            solver = _solver(_content(request.case), _content(request.mesh))
            options = _options(context)
            batch = messages.read_values(fem_pb2.EvaluateRequest(samples=1, values=request.values), solver)
            values = {name: rows[0] for name, rows in batch.items()}
            try:
                solution = pictures.solution(solver, values, solver.solve(values, options))
            except SampleError as error:
                return fem_pb2.PictureResponse(failure=str(error))
            return fem_pb2.PictureResponse(solution=solution.model_dump_json())


def _main_mechanism(main: AdaptedSolution, picture: bool) -> fem_pb2.MainMechanism:
    (factor,) = main.outcome.responses.values()
    return fem_pb2.MainMechanism(
        factor_of_safety=factor,
        mechanism=messages.write_mechanism(main.outcome, main.solver.case),
        error=main.error,
        solution=_picture_of(main) if picture else "",
    )


def _picture_of(adapted: AdaptedSolution, options: Options | None = None) -> str:
    """The details of the answer at the means as JSON, or nothing if they cannot be made.

    With the `options` of further solves, they include its history.
    """
    try:
        solution = pictures.solution(adapted.solver, adapted.solver.means, adapted.outcome)
        history = options and pictures.history(adapted.solver, adapted.outcome, options)
        return solution.model_copy(update={"history": history}).model_dump_json()
    except (ArithmeticError, LookupError, ValueError):  # the answer is worth more than its picture
        logging.getLogger(__name__).exception("a solve cannot be pictured")
        return ""


def _observe(outcome: Outcome) -> None:
    """Count a sample in the metrics."""
    collapse = outcome.weakest and outcome.weakest.collapse
    if not outcome.responses:
        _SOLVES.labels("failed").inc()
    else:
        _SOLVES.labels("safeguarded" if collapse and collapse.safeguarded else "solved").inc()
    if collapse and collapse.iterations:
        _ITERATIONS.observe(collapse.iterations)
