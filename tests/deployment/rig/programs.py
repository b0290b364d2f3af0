"""Finds and runs outside programs. One that is missing fails the test."""

import atexit
import contextlib
import os
import shutil
import subprocess
import time
from pathlib import Path

import httpx
import psutil

from geobeta_services.local.machine import reserved_port

ROOT = Path(__file__).parents[3]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "geobeta"

_held_ports = contextlib.ExitStack()
atexit.register(_held_ports.close)


def find(name):
    folders = [CACHE / "tools/bin", *Path("/usr/lib/postgresql").glob("*/bin"), os.environ["PATH"], "/usr/sbin"]
    found = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    assert found, f"{name} is not installed: run .ci/install-tools"
    return found


def run(name, *arguments, check=True, timeout=300, **options):
    command = [find(name), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert not (check and done.returncode), f"{' '.join(command)}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done


def free_ports(count):
    """Ports for servers to listen on. Until the tests end, no other program or outgoing connection is given one."""
    return [_held_ports.enter_context(reserved_port()) for _ in range(count)]


def answers(url, **options):
    try:
        return httpx.get(url, trust_env=False, **options).status_code == 200
    except httpx.TransportError:
        return False


class Servers(contextlib.ExitStack):
    """Processes that are killed on exit, each with a log in `folder`."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.running = folder, {}

    def start(self, label, name, *arguments, **options):
        with (self.folder / f"{label}.log").open("w") as log:
            command = [find(name), *map(str, arguments)]
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options)
        self.running[label] = process
        self.callback(_kill, process)

    def log(self, label):
        return (self.folder / f"{label}.log").read_text()

    def wait(self, condition, what, seconds=180):
        """Return the condition's first true value. Fail, with the logs, if a server ends or time runs out."""
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            for label, process in self.running.items():
                assert process.poll() is None, f"{label} ended:\n{self.log(label)[-3000:]}"
            assert time.monotonic() < deadline, f"waited in vain for {what}" + "".join(
                f"\n== {label}\n{self.log(label)[-1000:]}" for label in self.running
            )
            time.sleep(0.5)
        return value


def _kill(process):
    if process.poll() is None:
        for child in psutil.Process(process.pid).children(recursive=True):  # buildah's are in a session of their own
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()
        process.kill()
    process.wait()
