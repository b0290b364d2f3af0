"""Records what a release offers and stores, for `test_promises.py`.

With that release installed, start `geobeta serve --data-dir DATA` on an empty folder, and run
`python record.py URL DATA FOLDER`. It runs `program.py`, and writes into FOLDER:

    names.txt      every public name
    database.sql   what the service stored
    answers.json   what it answered, by path
"""

import contextlib
import importlib
import inspect
import json
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import typer.main
from pydantic import BaseModel

from geobeta_proto.v1 import common_pb2, fem_pb2, field_pb2
from geobeta_services.cli.commands import app

MODULES = (
    "geobeta",
    "geobeta.details",
    "geobeta.dxf",
    "geobeta.export",
    "geobeta.plots",
    "geobeta.report",
    "geobeta.site",
)


def names(http):
    """Of the SDK, the document, the commands, the routes and the gRPC messages."""
    routes = http.get("/openapi.json").json()["paths"]
    return {
        *_of_sdk(),
        *_of_command(typer.main.get_command(app), "command geobeta"),
        *(f"route {method} {path}" for path, methods in routes.items() for method in methods),
        *_of_grpc(),
    }


def _of_sdk():
    for module in map(importlib.import_module, MODULES):
        for name in getattr(module, "__all__", None) or [key for key, item in vars(module).items() if _is_own(item)]:
            item, path = getattr(module, name), f"sdk {module.__name__}.{name}"
            if inspect.isclass(item) and issubclass(item, BaseModel):
                yield from (f"{path}.{key}" for key in item.model_fields)
            elif inspect.isclass(item):
                for key, method in inspect.getmembers(item, inspect.isfunction):
                    yield from _arguments(f"{path}.{key}", method) if key[0] != "_" or key == "__init__" else ()
            elif inspect.isfunction(item):
                yield from _arguments(path, item)
            yield path


def _is_own(item):
    return inspect.isclass(item) and item.__module__ == "geobeta.details"


def _arguments(path, function):
    """With the place of each that can be given without its name."""
    yield path
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name != "self":
            yield f"{path}({argument.name}{'' if argument.kind == argument.KEYWORD_ONLY else f' at {place}'})"


def _of_command(command, path):
    yield from (f"{path} {flag}" for parameter in command.params for flag in parameter.opts)
    for name, inner in getattr(command, "commands", {}).items():
        yield from _of_command(inner, f"{path} {name}")


def _of_grpc():
    for file in (module.DESCRIPTOR for module in (common_pb2, fem_pb2, field_pb2)):
        yield from (f"grpc {call.full_name}" for service in file.services_by_name.values() for call in service.methods)
        for message in file.message_types_by_name.values():
            yield from (f"grpc {field.full_name} = {field.number}, type {field.type}" for field in message.fields)


def record(url, data, folder):
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, Path(__file__).with_name("program.py"), url, scratch], check=True)
    with httpx.Client(base_url=url, trust_env=False) as http:
        (folder / "names.txt").write_text("".join(f"{name}\n" for name in sorted(names(http))), encoding="utf-8")
        paths = ["/v1/assets/north-1", "/v1/portfolio?max_age=36500"]
        for analysis in http.get("/v1/analyses").json()["items"]:
            paths += [f"/v1/analyses/{analysis['id']}{part}" for part in ("", "/document", "/details/0")]
        answers = {path: http.get(path).raise_for_status().json() for path in paths}
    (folder / "answers.json").write_text(json.dumps(answers, separators=(",", ":")) + "\n", encoding="utf-8")
    with contextlib.closing(sqlite3.connect(data / "geobeta.db")) as live, sqlite3.connect(":memory:") as copy:
        live.backup(copy)
        copy.execute("DELETE FROM evaluations")  # a cache, which no other version of the solver reads
        copy.execute("UPDATE analyses SET holder = 'released'")
        (folder / "database.sql").write_text("".join(f"{line}\n" for line in copy.iterdump()), encoding="utf-8")


if __name__ == "__main__":
    record(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
