from geobeta_proto.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Space(_message.Message):
    __slots__ = ("document", "parameters", "bounds")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    DOCUMENT_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_FIELD_NUMBER: _ClassVar[int]
    document: str
    parameters: _containers.ScalarMap[str, float]
    bounds: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, document: _Optional[str] = ..., parameters: _Optional[_Mapping[str, float]] = ..., bounds: _Optional[_Iterable[float]] = ...) -> None: ...

class DescribeRequest(_message.Message):
    __slots__ = ("space",)
    SPACE_FIELD_NUMBER: _ClassVar[int]
    space: Space
    def __init__(self, space: _Optional[_Union[Space, _Mapping]] = ...) -> None: ...

class Variable(_message.Message):
    __slots__ = ("name", "offset", "count", "mean", "std", "is_field", "scale_of_fluctuation")
    NAME_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    STD_FIELD_NUMBER: _ClassVar[int]
    IS_FIELD_FIELD_NUMBER: _ClassVar[int]
    SCALE_OF_FLUCTUATION_FIELD_NUMBER: _ClassVar[int]
    name: str
    offset: int
    count: int
    mean: float
    std: float
    is_field: bool
    scale_of_fluctuation: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., offset: _Optional[int] = ..., count: _Optional[int] = ..., mean: _Optional[float] = ..., std: _Optional[float] = ..., is_field: _Optional[bool] = ..., scale_of_fluctuation: _Optional[_Iterable[float]] = ...) -> None: ...

class DescribeResponse(_message.Message):
    __slots__ = ("faults", "warnings", "dimension", "variables", "correlation")
    FAULTS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    CORRELATION_FIELD_NUMBER: _ClassVar[int]
    faults: _containers.RepeatedCompositeFieldContainer[_common_pb2.Fault]
    warnings: _containers.RepeatedCompositeFieldContainer[_common_pb2.Notice]
    dimension: int
    variables: _containers.RepeatedCompositeFieldContainer[Variable]
    correlation: _common_pb2.Array
    def __init__(self, faults: _Optional[_Iterable[_Union[_common_pb2.Fault, _Mapping]]] = ..., warnings: _Optional[_Iterable[_Union[_common_pb2.Notice, _Mapping]]] = ..., dimension: _Optional[int] = ..., variables: _Optional[_Iterable[_Union[Variable, _Mapping]]] = ..., correlation: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...

class RealiseRequest(_message.Message):
    __slots__ = ("space", "mesh", "u", "without_fields")
    SPACE_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    U_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_FIELDS_FIELD_NUMBER: _ClassVar[int]
    space: Space
    mesh: _common_pb2.Mesh
    u: _common_pb2.Array
    without_fields: bool
    def __init__(self, space: _Optional[_Union[Space, _Mapping]] = ..., mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ..., u: _Optional[_Union[_common_pb2.Array, _Mapping]] = ..., without_fields: _Optional[bool] = ...) -> None: ...

class RealiseResponse(_message.Message):
    __slots__ = ("values",)
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.MessageMap[str, _common_pb2.Array]
    def __init__(self, values: _Optional[_Mapping[str, _common_pb2.Array]] = ...) -> None: ...

class MomentsRequest(_message.Message):
    __slots__ = ("space", "mesh")
    SPACE_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    space: Space
    mesh: _common_pb2.Mesh
    def __init__(self, space: _Optional[_Union[Space, _Mapping]] = ..., mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ...) -> None: ...

class MomentsResponse(_message.Message):
    __slots__ = ("means", "stds")
    class MeansEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    class StdsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    MEANS_FIELD_NUMBER: _ClassVar[int]
    STDS_FIELD_NUMBER: _ClassVar[int]
    means: _containers.MessageMap[str, _common_pb2.Array]
    stds: _containers.MessageMap[str, _common_pb2.Array]
    def __init__(self, means: _Optional[_Mapping[str, _common_pb2.Array]] = ..., stds: _Optional[_Mapping[str, _common_pb2.Array]] = ...) -> None: ...

class PullBackRequest(_message.Message):
    __slots__ = ("space", "mesh", "u", "gradients")
    class GradientsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    SPACE_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    U_FIELD_NUMBER: _ClassVar[int]
    GRADIENTS_FIELD_NUMBER: _ClassVar[int]
    space: Space
    mesh: _common_pb2.Mesh
    u: _common_pb2.Array
    gradients: _containers.MessageMap[str, _common_pb2.Array]
    def __init__(self, space: _Optional[_Union[Space, _Mapping]] = ..., mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ..., u: _Optional[_Union[_common_pb2.Array, _Mapping]] = ..., gradients: _Optional[_Mapping[str, _common_pb2.Array]] = ...) -> None: ...

class PullBackResponse(_message.Message):
    __slots__ = ("gradients",)
    GRADIENTS_FIELD_NUMBER: _ClassVar[int]
    gradients: _common_pb2.Array
    def __init__(self, gradients: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...

class SketchRequest(_message.Message):
    __slots__ = ("space", "mesh", "elements", "most_weights")
    class ElementsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _common_pb2.Array
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...
    SPACE_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    ELEMENTS_FIELD_NUMBER: _ClassVar[int]
    MOST_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    space: Space
    mesh: _common_pb2.Mesh
    elements: _containers.MessageMap[str, _common_pb2.Array]
    most_weights: int
    def __init__(self, space: _Optional[_Union[Space, _Mapping]] = ..., mesh: _Optional[_Union[_common_pb2.Mesh, _Mapping]] = ..., elements: _Optional[_Mapping[str, _common_pb2.Array]] = ..., most_weights: _Optional[int] = ...) -> None: ...

class Outline(_message.Message):
    __slots__ = ("columns", "weights", "offset", "exponential", "table", "shares")
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    EXPONENTIAL_FIELD_NUMBER: _ClassVar[int]
    TABLE_FIELD_NUMBER: _ClassVar[int]
    SHARES_FIELD_NUMBER: _ClassVar[int]
    columns: _common_pb2.Array
    weights: _common_pb2.Array
    offset: _common_pb2.Array
    exponential: bool
    table: Table
    shares: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, columns: _Optional[_Union[_common_pb2.Array, _Mapping]] = ..., weights: _Optional[_Union[_common_pb2.Array, _Mapping]] = ..., offset: _Optional[_Union[_common_pb2.Array, _Mapping]] = ..., exponential: _Optional[bool] = ..., table: _Optional[_Union[Table, _Mapping]] = ..., shares: _Optional[_Iterable[float]] = ...) -> None: ...

class Table(_message.Message):
    __slots__ = ("reach", "values")
    REACH_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    reach: float
    values: _common_pb2.Array
    def __init__(self, reach: _Optional[float] = ..., values: _Optional[_Union[_common_pb2.Array, _Mapping]] = ...) -> None: ...

class SketchResponse(_message.Message):
    __slots__ = ("variables",)
    class VariablesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Outline
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Outline, _Mapping]] = ...) -> None: ...
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    variables: _containers.MessageMap[str, Outline]
    def __init__(self, variables: _Optional[_Mapping[str, Outline]] = ...) -> None: ...
