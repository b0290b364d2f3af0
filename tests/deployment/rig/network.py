"""Containers that find each other by name, each on a loopback address of its own and on its real ports."""

import random
import shutil
import signal
import socket
import tempfile
from pathlib import Path

import psutil

from .programs import Servers, free_ports, run

_NAMES = "postgres", "haproxy", "prometheus", "orchestrator", "runner", "field", "fem"


class Network(Servers):
    def __init__(self, folder, images):
        super().__init__(folder)
        self.images, self.roots = images, {}
        prefix = "127.{}.{}".format(*random.SystemRandom().sample(range(100, 250), 2))
        self.addresses = {name: f"{prefix}.{index}" for index, name in enumerate((*_NAMES, "fem.2"), 1)}
        self.hosts = folder / "hosts"
        lines = (f"{address} {label.partition('.')[0]}\n" for label, address in self.addresses.items())
        self.hosts.write_text("127.0.0.1 localhost\n" + "".join(lines))

    def url(self, label, port):
        return f"http://{self.addresses[label]}:{port}"

    def listens(self, label, port):
        with socket.socket() as probe:
            return probe.connect_ex((self.addresses[label], port)) == 0

    def container(self, label, image, command=None, environment=None, mounts=None):
        name, self.roots[label] = self.images.create(image)
        environment = {**(environment or {}), "GEOBETA_LISTEN_HOST": self.addresses[label]}
        mounts = {**(mounts or {}), "/etc/hosts": self.hosts}
        self.start(label, "buildah", *self.images.run_arguments(image, name, command, environment, mounts))

    def terminate(self, label):
        """Stop a container as an engine does, with SIGTERM to its command, and return the exit status."""
        buildah = self.running.pop(label)
        family = psutil.Process(buildah.pid).children(recursive=True)
        next(process for process in family if process.name() == "python").send_signal(signal.SIGTERM)
        return buildah.wait(130)

    def postgres(self, user, password):
        """As the official image sets it up: one user, with a password and a database of the same name."""
        home = Path(tempfile.mkdtemp())  # pytest's folders are closed to the user postgres
        self.callback(shutil.rmtree, home)
        shutil.chown(home, "postgres")
        (home / "password").write_text(password)
        owner, data = {"user": "postgres", "cwd": home}, f"-D{home}/data"
        run("initdb", data, f"-U{user}", "--pwfile=password", "--auth=scram-sha-256", "-EUTF8", "--no-sync", **owner)
        run("postgres", "--single", data, "postgres", input=f"CREATE DATABASE {user}", **owner)
        self.start("postgres", "postgres", data, "-h", self.addresses["postgres"], "-k", home, **owner)

    def resolver(self):
        """Start a DNS server that knows these names and no others, and return its address."""
        (port,) = free_ports(1)
        closed = "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--local=/#/", "--bind-interfaces"
        self.start("dns", "dnsmasq", *closed, "--listen-address=127.0.0.1", f"-p{port}", f"--addn-hosts={self.hosts}")
        return f"127.0.0.1:{port}"
