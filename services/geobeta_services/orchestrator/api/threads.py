"""Limits on the threads that each kind of slow work may use."""

from anyio import CapacityLimiter


class ThreadLimits:
    """Each kind of slow work waits for its own threads, so that it cannot hold up reads and health checks."""

    def __init__(self) -> None:
        # Parsing a large body may take hundreds of megabytes, and more threads would not make it quicker.
        self.large_bodies = CapacityLimiter(1)
        # Small bodies, and checks of documents, which may wait for a worker.
        self.checks = CapacityLimiter(8)
        self.reports = CapacityLimiter(2)
        # Many large rankings at once would fill the memory.
        self.rankings = CapacityLimiter(2)
