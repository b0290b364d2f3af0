"""The messages between an orchestrator and a runner that it started, over the runner's standard input and output.

Analyses, their results and their leases go through the database alone. These messages spare both ends the wait for
their next look at it, and carry the runner's metrics. The runner stops when its input closes, which the system does
however the orchestrator ends.
"""

import contextlib
import json
import queue
import threading
from collections.abc import Iterator
from enum import StrEnum
from typing import IO, Any

SUPERVISED_FLAG = "--supervised"
STOP_SECONDS = 10.0  # for a runner to queue its analyses again; after that it is ended, and their leases run out
_MAX_UNSENT = 10_000  # messages to an end that has frozen; further ones are dropped


class Message(StrEnum):
    """The kinds of message. The comments say what each carries."""

    # To the runner.
    START = "start"  # the runner's name and `RunnerSettings`; it comes first, once the tables are up to date
    QUEUED = "queued"  # nothing
    CANCELLED = "cancelled"  # an analysis's id
    MEASURE = "measure"  # a number, for the answer to repeat
    # To the orchestrator.
    EVENT = "event"  # the id of an analysis that has a new event
    METRICS = "metrics"  # that number and a `Snapshot`; the first of these shows that the runner works


class Link:
    """One end of the two pipes, with a line of JSON for each message. It owns both files."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._unsent: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._write, name="link", daemon=True).start()

    def send(self, kind: Message, content: Any = None) -> None:
        """Send a message from any thread. It never waits, whatever has become of the other end."""
        if self._unsent.qsize() < _MAX_UNSENT:
            self._unsent.put(json.dumps([kind, content]).encode() + b"\n")

    def receive(self) -> Iterator[tuple[Message, Any]]:
        """Each message from the other end, until that closes or dies."""
        with self._incoming:
            for line in self._incoming:
                try:
                    kind, content = json.loads(line)
                except ValueError:  # the other end died in mid-line, or Python printed something as it started
                    continue
                yield Message(kind), content

    def close(self) -> None:
        """End the other end's `receive`, after the messages that were sent so far."""
        self._unsent.put(None)

    def _write(self) -> None:
        with contextlib.suppress(OSError), self._outgoing:
            while line := self._unsent.get():
                self._outgoing.write(line)
                self._outgoing.flush()
