"""The field service's gRPC methods, which turn messages into arrays and back."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import grpc
from threadpoolctl import threadpool_limits

from geobeta import InputError
from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import common_pb2, field_pb2, field_pb2_grpc
from geobeta_services.field import linear_maps, sampling
from geobeta_services.field.elements import Elements
from geobeta_services.field.space import Space, build_space
from geobeta_services.field.variables import Variable

MOST_VALUES = 10**8  # in one response, which then fits in a message


class FieldService(field_pb2_grpc.FieldServiceServicer):
    """Implements `field.proto`, which describes each method. It keeps nothing between calls but caches."""

    def __init__(self) -> None:
        # BLAS rounds differently on different numbers of threads, and every worker must give the same bits.
        threadpool_limits(1, "blas")

    def Describe(self, request: field_pb2.DescribeRequest, context: grpc.ServicerContext) -> field_pb2.DescribeResponse:
        with _invalid_argument_on_error(context):
            try:
                space = _space(request.space)
            except InputError as refusal:
                return field_pb2.DescribeResponse(faults=[common_pb2.Fault(path=refusal.path, message=refusal.message)])
            correlation = space.correlation()
            return field_pb2.DescribeResponse(
                warnings=[common_pb2.Notice(code=each.code, message=each.message) for each in space.warnings()],
                dimension=space.dimension,
                variables=[_variable_message(variable, space.blocks[variable.name]) for variable in space.variables],
                correlation=None if correlation is None else encode(correlation),
            )

    def Realise(self, request: field_pb2.RealiseRequest, context: grpc.ServicerContext) -> field_pb2.RealiseResponse:
        with _invalid_argument_on_error(context):
            space, elements, u = _space(request.space), _elements(request.mesh), decode(request.u)
            _check_size(request.u, sum(len(elements) if v.field and elements else 1 for v in space.variables))
            values = (
                sampling.realise_scalars(space, u) if request.without_fields else sampling.realise(space, elements, u)
            )
            response = field_pb2.RealiseResponse()
            for name in list(values):
                # Copies cost more than the sampling, so fill each message in place, and let its array go.
                message = response.values[name]
                message.type = common_pb2.Array.TYPE_FLOAT64
                message.shape.extend(values[name].shape)
                message.data = values.pop(name).astype("<f8", copy=False).tobytes()
            return response

    def Moments(self, request: field_pb2.MomentsRequest, context: grpc.ServicerContext) -> field_pb2.MomentsResponse:
        with _invalid_argument_on_error(context):
            moments = sampling.moments(_space(request.space), _elements(request.mesh))
            return field_pb2.MomentsResponse(
                means={name: encode(mean) for name, (mean, _) in moments.items()},
                stds={name: encode(std) for name, (_, std) in moments.items()},
            )

    def PullBack(self, request: field_pb2.PullBackRequest, context: grpc.ServicerContext) -> field_pb2.PullBackResponse:
        with _invalid_argument_on_error(context):
            space = _space(request.space)
            for gradient in request.gradients.values():
                _check_size(gradient, space.dimension)
            gradients = {name: decode(gradient) for name, gradient in request.gradients.items()}
            by_u = sampling.pull_back(space, _elements(request.mesh), decode(request.u), gradients)
            return field_pb2.PullBackResponse(gradients=encode(by_u))

    def Sketch(self, request: field_pb2.SketchRequest, context: grpc.ServicerContext) -> field_pb2.SketchResponse:
        with _invalid_argument_on_error(context):
            wanted = {name: decode(indices) for name, indices in request.elements.items()}
            most = min(request.most_weights or MOST_VALUES, MOST_VALUES)
            maps = linear_maps.build_linear_maps(_space(request.space), _elements(request.mesh), wanted, most)
            return field_pb2.SketchResponse(variables={name: _outline_message(found) for name, found in maps.items()})


@contextmanager
def _invalid_argument_on_error(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error)[:2000])
        raise


def _space(message: field_pb2.Space) -> Space:
    return _cached_space(message.document, tuple(sorted(message.parameters.items())), tuple(message.bounds))


@lru_cache(maxsize=4)
def _cached_space(document: str, parameters: tuple[tuple[str, float], ...], bounds: tuple[float, ...]) -> Space:
    return build_space(document, dict(parameters), bounds)


def _elements(mesh: common_pb2.Mesh) -> Elements | None:
    return Elements.of(decode(mesh.nodes), decode(mesh.triangles)) if mesh.HasField("nodes") else None


def _check_size(batch: common_pb2.Array, values_a_sample: int) -> None:
    if batch.shape and batch.shape[0] * values_a_sample > MOST_VALUES:
        raise ValueError(
            f"one call may give {MOST_VALUES} values: send {MOST_VALUES // values_a_sample} samples at most"
        )


def _outline_message(found: linear_maps.LinearMap) -> field_pb2.Outline:
    weights = encode(found.weights, single=found.single_precision)
    message = field_pb2.Outline(columns=encode(found.columns), weights=weights, offset=encode(found.offset))
    message.shares[:] = found.shares
    if found.table is not None:
        message.table.CopyFrom(field_pb2.Table(reach=found.reach, values=encode(found.table)))
    elif found.exponential:
        message.exponential = True
    return message


def _variable_message(variable: Variable, block: range) -> field_pb2.Variable:
    mean, std = variable.marginal.moments()
    return field_pb2.Variable(
        name=variable.name,
        offset=block.start,
        count=len(block),
        mean=float(mean),
        std=float(std),
        is_field=variable.field is not None,
        scale_of_fluctuation=variable.field.scales.tolist() if variable.field else [],
    )
