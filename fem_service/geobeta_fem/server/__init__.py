"""The gRPC service, and the conversion of its messages."""

from geobeta_fem.server.service import FemService

__all__ = ["FemService"]
