"""The template of a bulk submission: a document whose values the columns of a table replace."""

import json
import re
from collections.abc import Mapping
from typing import Any

import geobeta
from geobeta.spec.wording import quote, suggest
from geobeta_services.store import Json

Path = tuple[str | int | float, ...]
"""The place of a value in a document: a str is a key, an int is an index, and a float is a return period in years."""

_INDEX_STEP = re.compile(r"\[(\d{1,6})\]|\.(\d{1,6})(?![^.\[])")  # [2] or .2
_KEY_STEP = re.compile(r"\.([^.\[]+)")
_RETURN_PERIOD = re.compile(r"hazard\.(?P<load>[^.]+)\.return_periods\.(?P<years>\d{1,9}(?:\.\d+)?)")
_KEYED_BY_PARAMETER = ("parameters", "hazard", "survived", "sweep")
# These titles name a key of the asset or a column of remarks, never the document's key. A parameter can set that.
_NOT_PATHS = ("length", "target", "target.beta", "scenarios", "definitions")
_MAY_BE_ADDED = ("hazard", "survived")  # a column may give these although the template has none
_ALTERNATIVE_KEY = {"std": "cov", "cov": "std"}  # a distribution has one or the other


class BadTitle(ValueError):
    """A column's title names no value that it could set. The message says why."""


class Template:
    """Finds the value that a column's title names, and makes copies of the document with a row's values."""

    def __init__(self, analysis: geobeta.Analysis) -> None:
        self.document = analysis.to_dict()
        self.text = json.dumps(self.document)

    def path(self, title: str) -> Path | None:
        """The path that a column's title names, or None if the title does not even start like a path.

        A parameter's name is short for `parameters.NAME`, and `NAME.mean` for `variables.NAME.mean`. Raises `BadTitle`.
        """
        parameters = self.document["parameters"]
        first_key = re.split(r"[.\[]", title)[0]
        is_not_a_key = first_key.lower() in ("name", "version") or title.lower() in _NOT_PATHS
        if name := _matching_key(title, parameters):
            title = f"parameters.{name}"
        elif _matching_key(first_key, self.document["variables"]):
            if first_key == title:
                raise BadTitle(f"is a variable; say which of its values, as in {quote(f'{title}.mean')}")
            title = f"variables.{title}"
        elif not _matching_key(first_key, geobeta.Analysis.model_fields) or is_not_a_key:
            return None
        period = _RETURN_PERIOD.fullmatch(title.lower())
        if period and (load := _matching_key(period["load"], parameters)):
            return "hazard", load, "return_periods", float(period["years"])
        path = self._resolve(title)
        if path[0] == "parameters" and path[-1] in self.document["sweep"]:
            raise BadTitle("would have no effect, since the template sweeps this parameter")
        self._reject_unknown_key(path)
        return path

    def value(self, path: Path) -> Any:
        """The template's value at a path, or None if it has none."""
        node: Any = self.document
        for step in path:
            if node is None or isinstance(step, float):
                return None
            node = node[step] if isinstance(step, int) else node.get(step)
        return node

    def has(self, path: Path) -> bool:
        """Whether the template has a value that an empty cell falls back on. A `cov` counts for a `std`, and back."""
        if self.value(path) is not None:
            return True
        alternative = _alternative_path(path)
        return alternative is not None and self.value(alternative) is not None

    def filled(self, values: Mapping[Path, Any]) -> Json:
        """A copy of the document with these values.

        Return periods replace the template's whole hazard, because the levels of two sites do not make one curve.
        """
        document: Json = json.loads(self.text)
        periods = {path: value for path, value in values.items() if is_return_period(path)}
        if periods or any(path[0] == "hazard" and path[2:] == ("return_periods",) for path in values):
            document["hazard"] = {}
        for (_, load, _, years), level in periods.items():
            hazard = document["hazard"].setdefault(load, {"return_periods": []})
            hazard["return_periods"].append([years, level])
        for path, value in values.items():
            if path in periods:
                continue
            parent: Any = document
            for step in path[:-1]:
                parent = parent[step] if isinstance(step, int) else parent.setdefault(step, {})
            parent[path[-1]] = value
            alternative = _alternative_path(path)
            if alternative and len(path) > 2 and alternative not in values:
                parent.pop(alternative[-1], None)
            if path[0] == "hazard" and path[2:] == ("distribution",):
                parent.pop("return_periods", None)
        return document

    def _reject_unknown_key(self, path: Path) -> None:
        """A path may end in a key that the template leaves out. A trial value shows whether documents have that key."""
        try:
            geobeta.validate(self.filled({path: 1}))
        except geobeta.InputError as error:
            for fault in error.faults:
                if fault.message.startswith("unknown key"):
                    raise BadTitle(f"names an {fault.message}") from None

    def _resolve(self, title: str) -> Path:
        """Follow a title through the template, one key or index at a time."""
        path: Path = ()
        node: Any = self.document
        rest = f".{title}"
        while rest:
            if isinstance(node, list):
                index, rest = _next_index(rest, node, path)
                path, node = (*path, index), node[index]
            else:
                key, rest = self._next_key(rest, node, path)
                path, node = (*path, key), node.get(key, {})
        return path

    def _next_key(self, rest: str, node: Any, path: Path) -> tuple[str, str]:
        """The key that `rest` starts with, and the text after it. `node` is the value at `path`."""
        if not isinstance(node, dict) or not (match := _KEY_STEP.match(rest)):
            raise _not_in_template(path, f"has no {quote(rest.lstrip('.'))}")
        word = match[1]
        is_keyed_by_parameter = len(path) == 1 and path[0] in _KEYED_BY_PARAMETER
        known = self.document["parameters"] if is_keyed_by_parameter else node
        # A key may itself hold a dot, such as "clay 1.2", so the longest one that fits is taken.
        fitting = [key for key in known if re.match(rf"\.{re.escape(key)}(?![^.\[])", rest)]
        key = max(fitting, key=len, default=None) or _matching_key(word, known)
        rest = rest[1 + len(key or word) :]
        if key is not None:
            return key, rest
        top_key = path[0] if path else word.lower()
        may_be_new = not rest or top_key in _MAY_BE_ADDED
        if is_keyed_by_parameter or path == ("variables",) or not may_be_new:
            raise _not_in_template(path, f"has no {quote(word)}{suggest(word, known)}")
        return word.lower(), rest


def format_path(path: Path) -> str:
    """A path as a user writes it, such as model.regions[0].polygon."""
    text = ""
    for step in path:
        if isinstance(step, int):
            text += f"[{step}]"
        elif isinstance(step, float):
            text += f".{step:g}"
        else:
            text += f".{step}"
    return text.removeprefix(".")


def is_return_period(path: Path) -> bool:
    """Whether a path names the level of one return period, such as hazard.flood.return_periods.100."""
    return isinstance(path[-1], float)


def _next_index(rest: str, entries: list[Any], path: Path) -> tuple[int, str]:
    """The index that `rest` starts with, and the text after it. `entries` is the list at `path`."""
    match = _INDEX_STEP.match(rest)
    if not match or (index := int(match[1] or match[2])) >= len(entries):
        raise _not_in_template(path, f"has the entries [0] to [{len(entries) - 1}]")
    return index, rest[match.end() :]


def _not_in_template(path: Path, cause: str) -> BadTitle:
    return BadTitle(f"is not in the template: {format_path(path) or 'the template'} {cause}")


def _alternative_path(path: Path) -> Path | None:
    key = _ALTERNATIVE_KEY.get(str(path[-1]))
    return None if key is None else (*path[:-1], key)


def _matching_key(word: str, known: Mapping[str, Any]) -> str | None:
    """The key that is this word, or else the only one that differs from it just in case."""
    matches = [word] if word in known else [key for key in known if key.lower() == word.lower()]
    return matches[0] if len(matches) == 1 else None
