"""The runners that an orchestrator starts as its child processes."""

import dataclasses
import itertools
import logging
import subprocess
import threading
from collections import Counter
from collections.abc import Callable, Sequence

from geobeta_services.child_process import WATCH_SECONDS, ChildProcess, keep_running
from geobeta_services.runner.link import STOP_SECONDS, SUPERVISED_FLAG, Link, Message
from geobeta_services.runner.metrics import Snapshot
from geobeta_services.runner.settings import RunnerSettings

HEARTBEAT_SECONDS = 1.0  # between two requests for a runner's metrics; a kill loses the counts of this long
MAX_MISSED_HEARTBEATS = 60  # as long as the liveness probe in k8s/ gives an orchestrator
_SCRAPE_SECONDS = 1.0  # for a runner to send fresh metrics; after that its last ones serve
_SHARED = ("geobeta_services.store",)  # both processes need it, with SQLAlchemy

_log = logging.getLogger(__name__)


class RunnerStartError(Exception):
    """A runner ended before it was ready."""


class ChildRunners:
    """Starts runner processes, passes messages to them, and replaces one that dies or freezes.

    The processes load their libraries from the moment this is made, while the orchestrator loads its own.
    They touch the database only after `start`. With a `count` of 0 there are none, and each method does nothing.
    """

    def __init__(self, count: int, flags: Sequence[str] = ()) -> None:
        self._children = [_RunnerProcess(f"runner-{number + 1}", flags) for number in range(count)]
        self._next_to_wake = itertools.cycle(self._children)
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self, name: str, settings: RunnerSettings, on_event: Callable[[str], None]) -> None:
        """Set the runners to work, and return when all are ready. Raises `RunnerStartError`.

        Their leases are held under this orchestrator's `name`. `on_event` gets the id of an analysis with a new event.
        """
        for child in self._children:
            child.configure(f"{name}/{child.name}", settings, on_event)
        for child in self._children:
            child.wait_until_ready()
        for target, arguments in (keep_running, (self._children, self._stopping, _log.warning)), (self._heartbeat, ()):
            thread = threading.Thread(target=target, args=arguments, name="runners", daemon=True)
            thread.start()
            self._threads.append(thread)

    def wake(self) -> None:
        """Tell one runner that an analysis was queued. They take turns, and the others find it if that one is full."""
        if child := next(self._next_to_wake, None):
            child.link.send(Message.QUEUED)

    def interrupt(self, id: str) -> None:
        for child in self._children:
            child.link.send(Message.CANCELLED, id)

    def healthy(self) -> bool:
        return not self._children or any(child.ready for child in self._children)

    def metric_totals(self) -> dict[str, float]:
        requests = [(child, child.request_metrics()) for child in self._children]
        totals: Counter[str] = Counter()
        for child, request in requests:
            totals.update(child.metric_values(request))
        return dict(totals)

    def stop(self) -> None:
        """Let the runners queue their analyses again, and return when their processes are gone."""
        self._stopping.set()
        for thread in self._threads:
            thread.join()
        for child in self._children:
            child.close_input()
        for child in self._children:
            child.wait_or_kill(STOP_SECONDS if child.configured else 0)

    def _heartbeat(self) -> None:
        while not self._stopping.wait(HEARTBEAT_SECONDS):
            for child in self._children:
                child.check_heartbeat()


class _RunnerProcess(ChildProcess):
    """One runner and its `Link`, through all its restarts."""

    _stdout = subprocess.PIPE

    def __init__(self, name: str, flags: Sequence[str]) -> None:
        self._start_message: object = None
        self._on_event: Callable[[str], None] = lambda _: None
        self._changed = threading.Condition()  # guards what follows
        self._last_request = self._last_answered = 0
        self._missed_heartbeats = 0
        self._snapshot: Snapshot | None = None  # None while no process is ready
        # The counts of earlier processes. Without them a counter would fall at a restart, and alerts would miss it.
        self._earlier_counts: Counter[str] = Counter()
        super().__init__(name, ["geobeta_services.runner", SUPERVISED_FLAG, *flags], shared=_SHARED)

    @property
    def configured(self) -> bool:
        return self._start_message is not None

    @property
    def ready(self) -> bool:
        return self._snapshot is not None

    def configure(self, holder: str, settings: RunnerSettings, on_event: Callable[[str], None]) -> None:
        """Give this process and all its successors their settings, and the name under which they hold leases."""
        self._on_event = on_event
        self._start_message = holder, dataclasses.asdict(settings)
        self._send_start(self.link)

    def wait_until_ready(self) -> None:
        with self._changed:
            while not self._changed.wait_for(lambda: self.ready, WATCH_SECONDS):
                if cause := self.exit_cause():
                    raise RunnerStartError(f"{self.name} {cause}")

    def request_metrics(self) -> int:
        """Ask for fresh metrics, and return the number of the request."""
        with self._changed:
            self._last_request += 1
            self.link.send(Message.MEASURE, self._last_request)
            return self._last_request

    def metric_values(self, request: int) -> Counter[str]:
        """The values by `series_key`, once this request has its answer, or has waited too long for it."""
        with self._changed:
            self._changed.wait_for(lambda: self._last_answered >= request or not self.ready, _SCRAPE_SECONDS)
            values = self._earlier_counts.copy()
            if self._snapshot:
                values.update(self._snapshot["counts"])
                values.update(self._snapshot["gauges"])
            return values

    def check_heartbeat(self) -> None:
        """Kill a runner that has stopped answering, so that it is replaced. No probe from outside can see it."""
        with self._changed:
            if not self.ready:
                return
            self._missed_heartbeats += 1
            if self._missed_heartbeats > MAX_MISSED_HEARTBEATS:
                _log.warning("%s has stopped answering, and is killed", self.name)
                self.send_kill()
            else:
                self.request_metrics()

    def close_input(self) -> None:
        self.link.close()

    def kill(self) -> None:
        super().kill()
        self._reader.join()  # so that the last metrics of this process are counted before another starts

    def _start(self) -> None:
        super()._start()
        assert self._process.stdin and self._process.stdout
        link = Link(self._process.stdout, self._process.stdin)
        if self.configured:
            self._send_start(link)  # before other threads can see the link, for it must be the first message
        self.link = link
        self._reader = threading.Thread(target=self._read, args=(link,), name=self.name, daemon=True)
        self._reader.start()

    def _send_start(self, link: Link) -> None:
        link.send(Message.START, self._start_message)
        link.send(Message.MEASURE, self._last_request)

    def _read(self, link: Link) -> None:
        for kind, content in link.receive():
            if kind is Message.EVENT:
                self._on_event(content)
            elif kind is Message.METRICS:
                with self._changed:
                    self._last_answered, self._snapshot = content
                    self._missed_heartbeats = 0
                    self._changed.notify_all()
        with self._changed:
            if self._snapshot:
                self._earlier_counts.update(self._snapshot["counts"])
            self._snapshot = None
            self._changed.notify_all()
