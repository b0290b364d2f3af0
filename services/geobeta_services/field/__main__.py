"""Runs the field service: `python -m geobeta_services.field`."""

from geobeta_proto import serving
from geobeta_proto.process import loading, use_one_thread


def main() -> None:
    use_one_thread()
    with loading():
        from geobeta_proto.v1.field_pb2_grpc import add_FieldServiceServicer_to_server
        from geobeta_services.field.server import FieldService

    serving.run("field", lambda server: add_FieldServiceServicer_to_server(FieldService(), server))


if __name__ == "__main__":
    main()
