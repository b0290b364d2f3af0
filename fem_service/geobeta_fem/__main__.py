"""Runs one finite-element worker."""

from geobeta_proto import serving
from geobeta_proto.process import loading, use_one_thread


def main() -> None:
    use_one_thread()
    with loading():
        from geobeta_fem.server import FemService
        from geobeta_proto.fingerprint import fingerprint
        from geobeta_proto.v1.fem_pb2_grpc import add_FemServiceServicer_to_server

    serving.run("fem", lambda server: add_FemServiceServicer_to_server(FemService(), server), build=fingerprint())


if __name__ == "__main__":
    main()
