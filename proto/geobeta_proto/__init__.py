"""The gRPC contracts of the geobeta services, and what all services need to run as processes."""
