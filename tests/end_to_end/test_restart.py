import signal

import pytest

import geobeta
from geobeta_services.local.machine import reserved_port

pytestmark = pytest.mark.slow


@pytest.fixture
def port():
    """It stays reserved while no server runs."""
    with reserved_port() as port:
        yield port


def test_a_sweep_and_its_stream_survive_a_stop_and_a_kill(serve, port, tmp_path, formula, eventually, alive):
    sweep = formula | {"sweep": {"load": [6, 7, 8, 9]}, "method": {"type": "monte_carlo", "samples": 3 * 10**6}}
    flags = ["--port", port, "--workers", 1, "--database-url", f"sqlite:///{tmp_path}/elsewhere.db"]
    server = serve(*flags)
    stops, streamed = [signal.SIGTERM, signal.SIGKILL], []
    with geobeta.Client(server.url) as client:
        for event in client.submit(sweep).events():
            if isinstance(event, geobeta.Result):
                streamed.append(event)
            if isinstance(event, geobeta.Result) and stops:
                stop, children = stops.pop(0), server.children()
                server.process.send_signal(stop)
                assert server.wait() == (0 if stop == signal.SIGTERM else -stop)
                assert len(children) == 4 and "Traceback" not in server.err
                assert stop == signal.SIGKILL or [file.name for file in tmp_path.iterdir()] == ["elsewhere.db"]
                eventually(lambda children=children: not alive(children))
                server = serve(*flags)
        unbroken = client.submit(sweep | {"method": sweep["method"] | {"seed": event.seed}}).result()
    assert event.status == "succeeded" and event.started_at.timestamp() > children[0].create_time()
    assert streamed == event.results == unbroken.results
    assert not (server.folder / "geobeta-data").exists()


def test_a_port_in_use_is_named(start, taken_port):
    server = start("serve", "--port", taken_port)
    assert server.wait() == 1
    assert server.err == f"error: port {taken_port} is in use; choose another with --port\n"


def test_a_service_that_cannot_start_stops_the_others(start, tmp_path, eventually, alive):
    (tmp_path / "geobeta.db").write_text("Not a database. " * 100)
    server = start("serve", "--port", 0, "--workers", 1, "--data-dir", tmp_path)
    children = eventually(lambda: len(found := server.children()) == 4 and found)
    assert server.wait() == 1
    assert "geobeta.db cannot be opened: file is not a database" in server.err and "Traceback" not in server.err
    assert alive(children) == []
