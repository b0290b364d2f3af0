"""Reads a document from a file, from bytes or from text."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal, TypeVar

from geobeta._document.analysis import Analysis, validate
from geobeta._errors import InputError
from geobeta._reading.strict_json import read_json
from geobeta._reading.text import decode, looks_like_json
from geobeta.spec import limits

Made = TypeVar("Made")


def load(path: str | os.PathLike[str]) -> Analysis:
    """Read a document from a YAML or JSON file, and check it.

    Raises `InputError` with the line of each fault, and also if the file cannot be opened.
    """
    return loads(read_bytes(path))


def loads(content: str | bytes, *, format: Literal["yaml", "json"] = "yaml") -> Analysis:
    """Read a document from text or bytes, and check it. Raises `InputError`.

    The format `yaml` reads JSON too. `json` takes nothing but standard JSON.
    """
    if format not in ("yaml", "json"):
        raise ValueError(f"format must be 'yaml' or 'json', not {format!r}")
    return read_mapping(content, validate, "version: 1", format)


def read_bytes(path: str | os.PathLike[str], most: int = limits.DOCUMENT_BYTES) -> bytes:
    """Read a file, up to one byte more than `most`, so that the caller can tell that it is too large."""
    try:
        with open(path, "rb") as file:
            return file.read(most + 1)
    except OSError as error:
        raise InputError("", f"cannot read {os.fspath(path)}: {error.strerror}") from error


def read_mapping(
    content: str | bytes, make: Callable[[dict[str, Any]], Made], first: str, format: str = "yaml"
) -> Made:
    """Read YAML or JSON that must be a mapping, and return `make(mapping)`. Each fault of that gets its line.

    `first` is how such a file starts, for the message if it is no mapping.
    """
    if len(content) > limits.DOCUMENT_BYTES:
        raise InputError("", f"the document is larger than the limit of {limits.DOCUMENT_BYTES // 2**20} MiB")
    text = decode(content)
    data, lines = (read_json(text), {}) if format == "json" else read_yaml_or_json(text)
    if data is None:
        raise InputError("", "the document is empty")
    if not isinstance(data, dict):
        raise InputError("", f"the document must be a mapping of keys to values, starting with `{first}`")
    try:
        return make(data)
    except InputError as error:
        raise InputError.from_faults(
            replace(fault, line=line_of(fault.path, lines)) for fault in error.faults
        ) from None


def read_yaml_or_json(text: str) -> tuple[Any, Mapping[str, int]]:
    """The data, and the line of each key by its path. There are no lines for JSON that is not valid YAML."""
    from geobeta._reading.lenient_yaml import NotYaml, read_yaml  # services read no YAML, and need not import it

    try:
        return read_yaml(text)
    except NotYaml:
        if not looks_like_json(text):
            raise
    # JSON is nearly all YAML, but not a character escaped as a surrogate pair. Its own errors also say more.
    return read_json(text), {}


def line_of(path: str, lines: Mapping[str, int]) -> int | None:
    """The line of a key or, for one that is missing, of the nearest key above it."""
    while path and path not in lines:
        path = path[: max(path.rfind("."), path.rfind("["), 0)]
    return lines.get(path) if path else None
