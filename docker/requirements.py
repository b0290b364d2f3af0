"""Installs into /opt/geobeta the libraries that one service imports, in the versions that pyproject.toml allows."""

import re
import shutil
import subprocess
import sys
import tomllib
from itertools import chain
from pathlib import Path

_SHARED = "grpcio grpcio-health-checking numpy prometheus-client protobuf pydantic pyyaml scipy threadpoolctl"
_OWN = {
    "orchestrator": "alembic anyio autograd cachetools chardet defusedxml fastapi httpx matplotlib openpyxl psycopg "
    "platformdirs shapely sqlalchemy starlette python-multipart typer uvicorn",
    "field": "cachetools",
    "fem": "autograd numba pythoncdt qdldl shapely",
}
_HOME = Path("/opt/geobeta")


def requirements(service: str) -> list[str]:
    project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
    listed = chain(*project["optional-dependencies"].values(), project["dependencies"])
    by_name = {re.split(r"[^\w-]", line)[0]: line for line in listed if "darwin" not in line}
    return [by_name[name] for name in f"{_SHARED} {_OWN[service]}".split()]


def install(service: str) -> None:
    python = _HOME / "bin/python"
    subprocess.run(["/opt/installer/bin/pip", "--python", python, "install", *requirements(service)], check=True)
    for library in "numba", "numpy", "scipy", "matplotlib", "shapely":
        for tests in list(_HOME.glob(f"lib/*/site-packages/{library}/**/tests")):
            shutil.rmtree(tests, ignore_errors=True)  # one may lie inside another
    subprocess.run([python, "-m", "compileall", "-q", _HOME / "lib"], check=True)  # a read-only root cannot, later


if __name__ == "__main__":
    install(sys.argv[1])
