"""The installed `geobeta` command, as real processes."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import psutil
import pytest

COMMAND = str(Path(sys.executable).with_name("geobeta"))
# On Windows, only a process that is attached to a console can press Ctrl-C in it.
CTRL_C = """
import ctypes, sys
system = ctypes.windll.kernel32
system.FreeConsole()
assert system.AttachConsole(int(sys.argv[1])) and system.SetConsoleCtrlHandler(None, True)
assert system.GenerateConsoleCtrlEvent(0, 0)
"""


class Command:
    """A running `geobeta ...`, or another `program`, with a terminal of its own and its output in files."""

    def __init__(self, folder, *arguments, program=COMMAND):
        self.folder = folder
        self.scratch = folder / "scratch"
        self.scratch.mkdir()
        with (folder / "out").open("w") as out, (folder / "err").open("w") as err:
            self.process = psutil.Popen(
                [program, *map(str, arguments)],
                cwd=folder,
                stdout=out,
                stderr=err,
                env=os.environ | {"TMPDIR": str(self.scratch)},
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    out = property(lambda self: (self.folder / "out").read_text("utf-8"))
    err = property(lambda self: (self.folder / "err").read_text("utf-8"))

    def press_ctrl_c(self):
        """As a terminal does it: every process that has not left the terminal gets the signal."""
        if sys.platform == "win32":
            subprocess.run([sys.executable, "-S", "-c", CTRL_C, str(self.process.pid)], check=True, timeout=60)
        else:
            os.killpg(self.process.pid, signal.SIGINT)

    def wait(self):
        return self.process.wait(600)

    def children(self, module=""):
        found = []
        for child in self.process.children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                if module in " ".join(child.cmdline()):
                    found.append(child)
        return found

    def stop(self):
        if self.process.poll() is None:
            self.process.terminate()
        self.wait()


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    with contextlib.ExitStack() as cleanup:

        def start(*arguments, **options):
            command = Command(tmp_path_factory.mktemp("command"), *arguments, **options)
            cleanup.callback(command.stop)
            return command

        yield start


@pytest.fixture(scope="module")
def serve(start, eventually):
    def serve(*flags):
        command = start("serve", *flags)
        eventually(lambda: "ready at" in command.out or command.process.poll() is not None, seconds=600)
        assert "ready at" in command.out, command.err
        command.url = command.out.split()[-1]
        return command

    return serve


@pytest.fixture(scope="session")
def get():
    with httpx.Client(trust_env=False, timeout=60) as http:
        yield http.get


@pytest.fixture(scope="session")
def alive():
    """Those of some processes that still run. A zombie only waits for init to reap it."""

    def runs(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return lambda processes: [process for process in processes if runs(process)]


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        yield holder.getsockname()[1]


@pytest.fixture
def save(tmp_path):
    def save(document):
        path = tmp_path / "analysis.json"
        path.write_text(json.dumps(document))
        return path

    return save


@pytest.fixture
def slope():
    """An undrained slope whose strength is a random field, on a coarse mesh."""
    field = {"correlation": "exponential", "scale_of_fluctuation": [20, 4]}
    return {
        "version": 1,
        "variables": {"su": {"distribution": "lognormal", "mean": 22, "cov": 0.3, "field": field}},
        "model": {
            "materials": {"clay": {"unit_weight": 20, "cohesion": "su"}},
            "regions": [{"material": "clay", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]}],
            "mesh": {"elements": 120, "adapt": False},
        },
        "method": {"type": "monte_carlo", "samples": 80, "seed": 7},
    }


@pytest.fixture
def formula():
    """R − S with normal variables: β = (10 − load) / √2."""
    return {
        "version": 1,
        "parameters": {"load": 7},
        "variables": {
            "r": {"distribution": "normal", "mean": 10, "std": 1},
            "s": {"distribution": "normal", "mean": "load", "std": 1},
        },
        "limit_states": {"strength": "r - s"},
    }


@pytest.fixture
def endless(formula):
    """A sweep whose first point is done at once, and whose second would take minutes."""
    method = {"type": "monte_carlo", "max_evaluations": 10**9}
    return formula | {"sweep": {"load": [9, 0]}, "method": method}
