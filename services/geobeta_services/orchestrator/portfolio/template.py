"""A document whose values the columns of a table replace. A path is a tuple of keys and indices into it."""

import json
import re
from collections.abc import Mapping
from typing import Any

import geobeta
from geobeta.spec.wording import quote, suggest
from geobeta_services.store import Json

Path = tuple[str | int | float, ...]  # a float is a return period

_INDEX = re.compile(r"\[(\d{1,6})\]|\.(\d{1,6})(?![^.\[])")
_KEY = re.compile(r"\.([^.\[]+)")
_RETURN_PERIOD = re.compile(r"hazard\.([^.]+)\.return_periods\.(\d{1,9}(?:\.\d+)?)")
_BY_PARAMETER = ("parameters", "hazard", "survived", "sweep")
_MAY_BE_ADDED = ("hazard", "survived")
_EITHER = {"std": "cov", "cov": "std"}


class NoSuchValue(ValueError):
    """Says why a title that is written as a path leads nowhere."""


class Template:
    def __init__(self, analysis: geobeta.Analysis) -> None:
        self.document = analysis.to_dict()
        self.text = json.dumps(self.document)

    def path(self, title: str) -> Path | None:
        """What a column's title names. None if it does not even start like a path."""
        parameters, root = self.document["parameters"], re.split(r"[.\[]", title)[0]
        if name := _spelled(title, parameters):
            title = f"parameters.{name}"
        elif _spelled(root, self.document["variables"]):
            if root == title:
                raise NoSuchValue(f"is a variable; say which of its values, as in {quote(f'{title}.mean')}")
            title = f"variables.{title}"
        elif not _spelled(root, geobeta.Analysis.model_fields) or root.lower() in ("name", "version"):
            return None
        if (period := _RETURN_PERIOD.fullmatch(title.lower())) and (name := _spelled(period[1], parameters)):
            return "hazard", name, "return_periods", float(period[2])
        path = self._walk(f".{title}")
        if path[0] == "parameters" and path[-1] in self.document["sweep"]:
            raise NoSuchValue("would have no effect, since the template sweeps this parameter")
        try:
            geobeta.validate(self.filled({path: 1}))
        except geobeta.InputError as error:
            for fault in (fault for fault in error.faults if fault.message.startswith("unknown key")):
                raise NoSuchValue(f"names an {fault.message}") from None
        return path

    def value(self, path: Path) -> Any:
        """None if it has none."""
        node: Any = self.document
        for step in path:
            if node is None or isinstance(step, float):
                return None
            node = node[step] if isinstance(step, int) else node.get(step)
        return node

    def has(self, path: Path) -> bool:
        """Whether it has a value that stands in for an empty cell."""
        other = _EITHER.get(str(path[-1]))
        return self.value(path) is not None or (other is not None and self.value((*path[:-1], other)) is not None)

    def filled(self, values: Mapping[Path, Any]) -> Json:
        """A copy with these values. Return periods replace its hazard whole: two sites' levels make no curve."""
        document: Json = json.loads(self.text)
        periods = {path: value for path, value in values.items() if isinstance(path[-1], float)}
        if periods or any(path[0] == "hazard" and path[2:] == ("return_periods",) for path in values):
            document["hazard"] = {}
        for path, value in periods.items():
            document["hazard"].setdefault(path[1], {"return_periods": []})["return_periods"].append([path[-1], value])
        for path, value in values.items():
            if path in periods:
                continue
            node: Any = document
            for step in path[:-1]:
                node = node[step] if isinstance(step, int) else node.setdefault(step, {})
            node[path[-1]] = value
            if (other := _EITHER.get(str(path[-1]))) and len(path) > 2 and (*path[:-1], other) not in values:
                node.pop(other, None)
            if path[0] == "hazard" and path[2:] == ("distribution",):
                node.pop("return_periods", None)
        return document

    def _walk(self, rest: str) -> Path:
        path: list[str | int] = []
        node: Any = self.document
        while rest:
            where = written(tuple(path)) or "the template"
            if isinstance(node, list):
                if not (found := _INDEX.match(rest)) or (index := int(found[1] or found[2])) >= len(node):
                    raise NoSuchValue(f"is not in the template: {where} has the entries [0] to [{len(node) - 1}]")
                path, node, rest = [*path, index], node[index], rest[found.end() :]
                continue
            if not isinstance(node, dict) or not (found := _KEY.match(rest)):
                raise NoSuchValue(f"is not in the template: {where} has no {quote(rest.lstrip('.'))}")
            by_parameter = len(path) == 1 and path[0] in _BY_PARAMETER
            known = self.document["parameters"] if by_parameter else node
            dotted = [key for key in known if re.match(rf"\.{re.escape(key)}(?![^.\[])", rest)]  # such as "clay 1.2"
            key = max(dotted, key=len, default=None) or _spelled(found[1], known)
            rest = rest[1 + len(key or found[1]) :]
            may_be_new = not by_parameter and (not rest or [*path, found[1].lower()][0] in _MAY_BE_ADDED)
            if key is None and (not may_be_new or path == ["variables"]):
                raise NoSuchValue(f"is not in the template: {where} has no {quote(found[1])}{suggest(found[1], known)}")
            key = key or found[1].lower()
            path, node = [*path, key], node.get(key, {})
        return tuple(path)


def written(path: Path) -> str:
    steps = (
        f"[{step}]" if isinstance(step, int) else f".{step:g}" if isinstance(step, float) else f".{step}"
        for step in path
    )
    return "".join(steps).removeprefix(".")


def _spelled(word: str, known: Mapping[str, Any]) -> str | None:
    """The key itself, or the only one that differs in case alone."""
    near = [word] if word in known else [key for key in known if key.lower() == word.lower()]
    return near[0] if len(near) == 1 else None
