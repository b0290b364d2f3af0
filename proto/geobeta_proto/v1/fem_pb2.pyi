from geobeta_proto.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Case(_message.Message):
    __slots__ = ("model", "units", "parameters", "means", "responses")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class MeansEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    MODEL_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    MEANS_FIELD_NUMBER: _ClassVar[int]
    RESPONSES_FIELD_NUMBER: _ClassVar[int]
    model: str
    units: str
    parameters: _containers.ScalarMap[str, float]
    means: _containers.ScalarMap[str, float]
    responses: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, model: _Optional[str] = ..., units: _Optional[str] = ..., parameters: _Optional[_Mapping[str, float]] = ..., means: _Optional[_Mapping[str, float]] = ..., responses: _Optional[_Iterable[str]] = ...) -> None: ...

class CheckRequest(_message.Message):
    __slots__ = ("case",)
    CASE_FIELD_NUMBER: _ClassVar[int]
    case: Case
    def __init__(self, case: _Optional[_Union[Case, _Mapping]] = ...) -> None: ...

class CheckResponse(_message.Message):
    __slots__ = ("faults", "warnings", "bounds")
    FAULTS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_FIELD_NUMBER: _ClassVar[int]
    faults: _containers.RepeatedCompositeFieldContainer[_common_pb2.Fault]
    warnings: _containers.RepeatedCompositeFieldContainer[_common_pb2.Notice]
    bounds: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, faults: _Optional[_Iterable[_Union[_common_pb2.Fault, _Mapping]]] = ..., warnings: _Optional[_Iterable[_Union[_common_pb2.Notice, _Mapping]]] = ..., bounds: _Optional[_Iterable[float]] = ...) -> None: ...

class AnalyseRequest(_message.Message):
    __slots__ = ("case", "tolerance", "mesh_only", "picture", "mean_fields", "without_advice")
    class MeanFieldsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    CASE_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    MESH_ONLY_FIELD_NUMBER: _ClassVar[int]
    PICTURE_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELDS_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_ADVICE_FIELD_NUMBER: _ClassVar[int]
    case: Case
    tolerance: float
    mesh_only: bool
    picture: bool
    mean_fields: _containers.MessageMap[str, _common_pb2.Array]
    without_advice: bool
    def __init__(self, case: _Optional[_Union[Case, _Mapping]] = ..., tolerance: _Optional[float] = ..., mesh_only: _Optional[bool] = ..., picture: _Optional[bool] = ..., mean_fields: _Optional[_Mapping[str, _common_pb2.Array]] = ..., without_advice: _Optional[bool] = ...) -> None: ...

class Mechanism(_message.Message):
    __slots__ = ("x_from", "x_to", "depth", "local")
    X_FROM_FIELD_NUMBER: _ClassVar[int]
    X_TO_FIELD_NUMBER: _ClassVar[int]
    DEPTH_FIELD_NUMBER: _ClassVar[int]
    LOCAL_FIELD_NUMBER: _ClassVar[int]
    x_from: float
    x_to: float
    depth: float
    local: bool
    def __init__(self, x_from: _Optional[float] = ..., x_to: _Optional[float] = ..., depth: _Optional[float] = ..., local: _Optional[bool] = ...) -> None: ...

class MainMechanism(_message.Message):
    __slots__ = ("factor_of_safety", "mechanism", "error", "solution")
    FACTOR_OF_SAFETY_FIELD_NUMBER: _ClassVar[int]
    MECHANISM_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    SOLUTION_FIELD_NUMBER: _ClassVar[int]
    factor_of_safety: float
    mechanism: Mechanism
    error: float
    solution: str
    def __init__(self, factor_of_safety: _Optional[float] = ..., mechanism: _Optional[_Union[Mechanism, _Mapping]] = ..., error: _Optional[float] = ..., solution: _Optional[str] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("x", "y")
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    x: float
    y: float
    def __init__(self, x: _Optional[float] = ..., y: _Optional[float] = ...) -> None: ...

class AnalyseResponse(_message.Message):
    __slots__ = ("mesh", "responses", "mechanism", "error", "solves", "warnings", "solution", "locations", "main", "times")
    class ResponsesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class LocationsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Point
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Point, _Mapping]] = ...) -> None: ...
    class TimesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    MESH_FIELD_NUMBER: _ClassVar[int]
    RESPONSES_FIELD_NUMBER: _ClassVar[int]
    MECHANISM_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    SOLVES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    SOLUTION_FIELD_NUMBER: _ClassVar[int]
    LOCATIONS_FIELD_NUMBER: _ClassVar[int]
    MAIN_FIELD_NUMBER: _ClassVar[int]
    TIMES_FIELD_NUMBER: _ClassVar[int]
    mesh: _common_pb2.Mesh
    responses: _containers.ScalarMap[str, float]
    mechanism: Mechanism
    error: float
    solves: int
    warnings: _containers.RepeatedCompositeFieldContainer[_common_pb2.Notice]
    solution: str
    locations: _containers.MessageMap[str, Point]
    main: MainMechanism
    times: _containers.ScalarMap[str, float]
    def __init__(self, mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ..., responses: _Optional[_Mapping[str, float]] = ..., mechanism: _Optional[_Union[Mechanism, _Mapping]] = ..., error: _Optional[float] = ..., solves: _Optional[int] = ..., warnings: _Optional[_Iterable[_Union[_common_pb2.Notice, _Mapping]]] = ..., solution: _Optional[str] = ..., locations: _Optional[_Mapping[str, Point]] = ..., main: _Optional[_Union[MainMechanism, _Mapping]] = ..., times: _Optional[_Mapping[str, float]] = ...) -> None: ...

class CrossCheckRequest(_message.Message):
    __slots__ = ("case", "mesh", "mean_fields")
    class MeanFieldsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    CASE_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELDS_FIELD_NUMBER: _ClassVar[int]
    case: Case
    mesh: _common_pb2.Mesh
    mean_fields: _containers.MessageMap[str, _common_pb2.Array]
    def __init__(self, case: _Optional[_Union[Case, _Mapping]] = ..., mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ..., mean_fields: _Optional[_Mapping[str, _common_pb2.Array]] = ...) -> None: ...

class CrossCheckResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: str
    def __init__(self, result: _Optional[str] = ...) -> None: ...

class RefineRequest(_message.Message):
    __slots__ = ("case", "mesh", "indicator", "elements")
    CASE_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    INDICATOR_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    case: Case
    mesh: _common_pb2.Mesh
    indicator: _common_pb2.Array
    elements: int
    def __init__(self, case: _Optional[_Union[Case, _Mapping]] = ..., mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ..., indicator: _Optional[_Union[_common_pb2.Array, _Mapping]] = ..., elements: _Optional[int] = ...) -> None: ...

class RefineResponse(_message.Message):
    __slots__ = ("mesh",)
    MESH_FIELD_NUMBER: _ClassVar[int]
    mesh: _common_pb2.Mesh
    def __init__(self, mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ...) -> None: ...

class EvaluateRequest(_message.Message):
    __slots__ = ("case", "mesh", "samples", "values", "gradients", "indicators", "tolerance", "trial_factor")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    CASE_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    GRADIENTS_FIELD_NUMBER: _ClassVar[int]
    INDICATORS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TRIAL_FACTOR_FIELD_NUMBER: _ClassVar[int]
    case: Case
    mesh: _common_pb2.Mesh
    samples: int
    values: _containers.MessageMap[str, _common_pb2.Array]
    gradients: bool
    indicators: bool
    tolerance: float
    trial_factor: float
    def __init__(self, case: _Optional[_Union[Case, _Mapping]] = ..., mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ..., samples: _Optional[int] = ..., values: _Optional[_Mapping[str, _common_pb2.Array]] = ..., gradients: _Optional[bool] = ..., indicators: _Optional[bool] = ..., tolerance: _Optional[float] = ..., trial_factor: _Optional[float] = ...) -> None: ...

class Response(_message.Message):
    __slots__ = ("values", "gradients")
    class GradientsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    VALUES_FIELD_NUMBER: _ClassVar[int]
    GRADIENTS_FIELD_NUMBER: _ClassVar[int]
    values: _common_pb2.Array
    gradients: _containers.MessageMap[str, _common_pb2.Array]
    def __init__(self, values: _Optional[_Union[_common_pb2.Array, _Mapping]] = ..., gradients: _Optional[_Mapping[str, _common_pb2.Array]] = ...) -> None: ...

class EvaluateResponse(_message.Message):
    __slots__ = ("responses", "indicators", "clipped", "failures", "mechanisms")
    class ResponsesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Response
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Response, _Mapping]] = ...) -> None: ...
    class ClippedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    class FailuresEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    class MechanismsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: Mechanism
        def __init__(self, key: _Optional[int] = ..., value: _Optional[_Union[Mechanism, _Mapping]] = ...) -> None: ...
    RESPONSES_FIELD_NUMBER: _ClassVar[int]
    INDICATORS_FIELD_NUMBER: _ClassVar[int]
    CLIPPED_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    MECHANISMS_FIELD_NUMBER: _ClassVar[int]
    responses: _containers.MessageMap[str, Response]
    indicators: _common_pb2.Array
    clipped: _containers.MessageMap[str, _common_pb2.Array]
    failures: _containers.ScalarMap[int, str]
    mechanisms: _containers.MessageMap[int, Mechanism]
    def __init__(self, responses: _Optional[_Mapping[str, Response]] = ..., indicators: _Optional[_Union[_common_pb2.Array, _Mapping]] = ..., clipped: _Optional[_Mapping[str, _common_pb2.Array]] = ..., failures: _Optional[_Mapping[int, str]] = ..., mechanisms: _Optional[_Mapping[int, Mechanism]] = ...) -> None: ...

class DrawRequest(_message.Message):
    __slots__ = ("case",)
    CASE_FIELD_NUMBER: _ClassVar[int]
    case: Case
    def __init__(self, case: _Optional[_Union[Case, _Mapping]] = ...) -> None: ...

class DrawResponse(_message.Message):
    __slots__ = ("stages",)
    STAGES_FIELD_NUMBER: _ClassVar[int]
    stages: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stages: _Optional[_Iterable[str]] = ...) -> None: ...

class PictureRequest(_message.Message):
    __slots__ = ("case", "mesh", "values")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    CASE_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    case: Case
    mesh: _common_pb2.Mesh
    values: _containers.MessageMap[str, _common_pb2.Array]
    def __init__(self, case: _Optional[_Union[Case, _Mapping]] = ..., mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ..., values: _Optional[_Mapping[str, _common_pb2.Array]] = ...) -> None: ...

class PictureResponse(_message.Message):
    __slots__ = ("solution", "failure")
    SOLUTION_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    solution: str
    failure: str
    def __init__(self, solution: _Optional[str] = ..., failure: _Optional[str] = ...) -> None: ...
