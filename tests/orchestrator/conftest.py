"""The real HTTP server, runner and store, round a study that each test scripts."""

import contextlib
import json
import threading
from statistics import NormalDist
from urllib.parse import quote

import httpx
import pytest
from tests.serving import in_process_server

import geobeta
from geobeta_services.runner.backends import Backends
from geobeta_services.store import open_database


class ScriptedStudy:
    """Gives each point of the sweep a result. A point whose `level` is in `held` reports progress until let go."""

    def __init__(self):
        self.held, self.computed, self.active = set(), [], 0
        self.notices = [geobeta.Notice(code="same", message="at every point")]
        self.on_check = lambda backends: []
        self.on_point = lambda level, progress: None

    def check(self, analysis, backends):
        return self.on_check(backends)

    def draw(self, analysis, backends, point):
        return None

    def run(self, analysis, backends, progress, *, start, keep):
        self.active += 1
        try:
            for parameters in analysis.sweep_points()[start:]:
                level = parameters["level"]
                progress(geobeta.Progress(stage="sampling"))
                while level in self.held:
                    progress(geobeta.Progress(stage="held"))
                    threading.Event().wait(0.01)
                result = self.on_point(level, progress)
                self.computed.append(level)
                yield result or geobeta.Result(parameters=parameters, evaluations=analysis.method.seed), self.notices
        finally:
            self.active -= 1


@pytest.fixture
def study():
    return ScriptedStudy()


@pytest.fixture
def document():
    def make(*levels, **keys):
        return {
            "version": 1,
            "parameters": {"level": 1},
            "variables": {"r": {"distribution": "normal", "mean": 5, "std": 1}},
            "limit_states": {"g": "r - level"},
            "sweep": {"level": list(levels or [1])},
        } | keys

    return make


@pytest.fixture
def engine(tmp_path):
    engine = open_database(f"sqlite:///{tmp_path}/test.db")
    yield engine
    engine.dispose()


@pytest.fixture
def serving(engine, study):
    @contextlib.contextmanager
    def serve(backends=None, rate=None, **settings):
        backends = backends or Backends.in_process()
        with (
            in_process_server(engine, backends, study, concurrency=2, rate=rate, **settings) as url,
            httpx.Client(base_url=url, timeout=60, trust_env=False) as http,
        ):
            http.get("/healthz").raise_for_status()
            yield http

    return serve


@pytest.fixture
def http(serving):
    with serving() as http:
        yield http


@pytest.fixture
def client(http):
    with geobeta.Client(str(http.base_url)) as client:
        yield client


@pytest.fixture
def submit(http):
    """Submit a document, and return the analysis's path."""
    return lambda document: http.post("/v1/analyses", json=document).raise_for_status().headers["Location"]


@pytest.fixture
def read_events():
    """The (id, kind, data) of each event of a whole stream, read as strict JSON."""

    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    def read(http, path, **headers):
        blocks = http.get(f"{path}/events", headers=headers).raise_for_status().text.split("\n\n")
        fields = [dict(line.split(": ", 1) for line in block.split("\n")) for block in blocks if block[:3] == "id:"]
        return [(int(f["id"]), f["event"], json.loads(f["data"], parse_constant=refuse)) for f in fields]

    return read


@pytest.fixture
def yearly(study):
    """By `level`: its yearly Pf, the keys of its `Annual`, or an error to raise. Other levels have no hazard."""
    outcomes = {}

    def on_point(level, progress):
        if isinstance(outcome := outcomes.get(level), Exception):
            raise outcome
        if isinstance(outcome, float):
            outcome = {
                "pf": outcome,
                "beta": -NormalDist().inv_cdf(outcome),
                "interval": (0.8 * outcome, 1.2 * outcome),
            }
        annual = None if outcome is None else geobeta.Annual(parameter="level", **outcome)
        return geobeta.Result(parameters={"level": level}, system=geobeta.Reliability(pf=0.5), annual=annual)

    study.on_point, study.notices = on_point, []
    return outcomes


@pytest.fixture
def analysed(http, yearly, document):
    """Put an asset, and wait for an analysis of it with this outcome."""

    def add(id, outcome, **keys):
        path, level = f"/v1/assets/{quote(id, safe='')}", len(yearly) + 1
        yearly[level] = outcome
        if keys or http.get(path).status_code == 404:
            http.put(path, json=keys).raise_for_status()
        location = http.post(f"{path}/analyses", json=document(level)).raise_for_status().headers["Location"]
        http.get(f"{location}/events")
        return location.rpartition("/")[2]

    return add
