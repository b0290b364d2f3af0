"""PostgreSQL, PgBouncer, HAProxy and the services as real processes on loopback. A missing program fails the test."""

import contextlib
import errno
import glob
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import psutil
import psycopg
import pytest
import sqlalchemy as sa

from geobeta_services.local.machine import reserved_port


def program(name):
    places = [os.environ["PATH"], "/usr/sbin", *sorted(glob.glob("/usr/lib/postgresql/*/bin"), reverse=True)]
    found = shutil.which(name, path=os.pathsep.join(places))
    assert found, f"{name} is not installed; .ci/install-tools installs it"
    return found


class Process:
    def __init__(self, command, log, environment=None, **options):
        self._command, self.log, self._options = [str(word) for word in command], log, options
        self._environment = os.environ | (environment or {})
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=self._environment, **self._options
            )

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def lines(self):
        """Those of its log that are JSON. gRPC's own library writes others."""
        return [json.loads(line) for line in self.log.read_text().splitlines() if line[:1] + line[-1:] == "{}"]


def service(module, port, log, **environment):
    settings = {f"GEOBETA_{name.upper()}": str(value) for name, value in {"listen_port": port, **environment}.items()}
    process = Process([sys.executable, "-m", module, "--exit-with-parent"], log, settings)
    process.port = port
    return process


class Postgres(Process):
    def __init__(self, folder, port):
        self._port, user = port, {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root
        if user:
            shutil.chown(folder, "postgres")
        create = [program("initdb"), "--no-sync", "--auth=trust", "-U", "geobeta", "-E", "UTF8", "--no-locale", "data"]
        subprocess.run(create, cwd=folder, check=True, capture_output=True, **user)
        # Without fsync, since only processes die here and never the machine.
        command = [program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", "", "-F"]
        super().__init__([*command, "-c", "timezone=Asia/Kathmandu"], folder / "log", cwd=folder, **user)

    def start(self):
        super().start()
        _await_connection(self, self._url("postgres"))

    def kill(self):
        """All of its processes, so that the next start has to recover from its log."""
        with contextlib.suppress(psutil.NoSuchProcess):
            postmaster = psutil.Process(self.process.pid)
            postmaster.suspend()
            while postmaster.status() not in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE):
                time.sleep(0.01)  # until then it may start another child, or reap one
            children = postmaster.children()
            for child in children:
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
            while any(child.status() != psutil.STATUS_ZOMBIE for child in children):
                time.sleep(0.01)
        super().kill()

    def new_database(self, tablespace="pg_default"):
        name = f"test_{uuid.uuid4().hex}"
        self._execute(f"CREATE DATABASE {name} TABLESPACE {tablespace}")
        return self._url(name)

    @contextlib.contextmanager
    def database_in(self, folder):
        """Gives the URL of a database whose tables lie in this folder. The write-ahead log stays where it is."""
        shutil.chown(folder, "postgres")
        self._execute(f"CREATE TABLESPACE apart LOCATION '{folder}'")
        url = self.new_database("apart")
        try:
            yield url
        finally:
            self._execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")
            self._execute("DROP TABLESPACE apart")

    def _execute(self, statement):
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def _url(self, database):
        return f"postgresql://geobeta@127.0.0.1:{self._port}/{database}"


def _await_connection(server, url):
    deadline = time.monotonic() + 60
    while True:
        with contextlib.suppress(psycopg.OperationalError), psycopg.connect(url):
            return
        assert server.process.poll() is None and time.monotonic() < deadline, server.log.read_text()
        time.sleep(0.05)


@contextlib.contextmanager
def running_postgres():
    with tempfile.TemporaryDirectory(prefix="geobeta-postgres-") as folder, reserved_port() as port:
        server = Postgres(Path(folder), port)
        try:
            yield server
        finally:
            server.process.send_signal(3)  # its own immediate stop, which also frees its shared memory
            server.process.communicate()


@contextlib.contextmanager
def running_pgbouncer(url, sessions):
    """Gives the URL of the same database in transaction mode, where all clients take turns on so many `sessions`."""
    direct = sa.make_url(url)
    with tempfile.TemporaryDirectory(prefix="geobeta-pgbouncer-") as name, reserved_port() as port:
        folder, user = Path(name), {"user": "postgres"} if os.geteuid() == 0 else {}
        folder.chmod(0o755)
        lines = ["[databases]", f"* = host=127.0.0.1 port={direct.port} user=geobeta", "[pgbouncer]"]
        lines += ["listen_addr = 127.0.0.1", f"listen_port = {port}", "unix_socket_dir =", "auth_type = any"]
        lines += ["pool_mode = transaction", f"default_pool_size = {sessions}", "server_round_robin = 1"]
        (folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        (folder / "pgbouncer.ini").chmod(0o644)
        pooler = Process([program("pgbouncer"), "pgbouncer.ini"], folder / "log", cwd=folder, **user)
        try:
            _await_connection(pooler, pooled := str(direct.set(port=port)))
            yield pooled
        finally:
            pooler.kill()


class Disk:
    """A small file system in memory, which a test can fill."""

    def __init__(self, folder):
        self.folder = folder

    @contextlib.contextmanager
    def full(self):
        filler = self.folder / "filler"
        try:
            with filler.open("wb", buffering=0) as file, pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
                while True:
                    file.write(bytes(1 << 20))
            yield
        finally:
            filler.unlink()


@contextlib.contextmanager
def small_disk(megabytes):
    with tempfile.TemporaryDirectory(prefix="geobeta-disk-") as folder:
        subprocess.run([program("mount"), "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder], check=True)
        try:
            yield Disk(Path(folder))
        finally:
            subprocess.run([program("umount"), "--lazy", folder], check=True)


def haproxy(folder, routes):
    """`routes` gives the ports of the servers behind each port. It balances as docker/haproxy.cfg does."""
    lines = ["global", "maxconn 500", "defaults", "mode http", "balance leastconn", "retries 3", "option redispatch 1"]
    lines += ["timeout connect 2s", "timeout client 24h", "timeout server 24h"]
    for port, (protocol, servers) in routes.items():
        lines += [f"listen at{port}", f"bind 127.0.0.1:{port} {protocol}"]
        lines += [f"server at{each} 127.0.0.1:{each} {protocol} check inter 1s rise 1 fall 2" for each in servers]
    (folder / "haproxy.cfg").write_text("\n".join(lines) + "\n")
    return Process([program("haproxy"), "-db", "-f", folder / "haproxy.cfg"], folder / "haproxy.log")
