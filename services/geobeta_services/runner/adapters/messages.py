"""The messages that the field and fem services share, to and from the study's types."""

from collections.abc import Iterable

from geobeta import Fault, Notice
from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import common_pb2
from geobeta_services.study.mesh import Mesh


def encode_mesh(mesh: Mesh) -> common_pb2.Mesh:
    return common_pb2.Mesh(nodes=encode(mesh.nodes), triangles=encode(mesh.triangles), regions=encode(mesh.regions))


def decode_mesh(message: common_pb2.Mesh) -> Mesh:
    return Mesh(decode(message.nodes), decode(message.triangles), decode(message.regions))


def faults(messages: Iterable[common_pb2.Fault]) -> list[Fault]:
    return [Fault(fault.path, fault.message) for fault in messages]


def notices(messages: Iterable[common_pb2.Notice]) -> tuple[Notice, ...]:
    return tuple(Notice(code=notice.code, message=notice.message) for notice in messages)
