"""Reads YAML as people type it.

The data are built from the parser's events, so that no alias is expanded beyond the limits, no duplicate key is
overwritten, and the line of each value is known.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from geobeta._document.faults import join_path
from geobeta._errors import InputError
from geobeta._reading import commas, scalars
from geobeta._reading.punctuation import missing_punctuation
from geobeta._reading.text import looks_like_json, tidy_yaml_text
from geobeta.spec import limits
from geobeta.spec.wording import quote

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TAB_WIDTHS = (4, 2, 8)
_TAB_IN_INDENT = re.compile(r"^ *\t[ \t]*[^\s#]", re.MULTILINE)
_SPACE_IN_INDENT = re.compile(r"^\t* [ \t]*[^\s#]", re.MULTILINE)
_NAMING_KEYS = ("name", "material")  # `name: 1.10` is not 1.1
_STANDARD_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("int", "float", "bool", "null", "seq", "map")}
_TEXT_TAG = "tag:yaml.org,2002:str"
_PATH_TEXT = 80 * limits.VALUES  # characters: the line of every value is kept by its whole path


class NotYaml(InputError):
    """The syntax is broken."""


def read_yaml(text: str) -> tuple[Any, dict[str, int]]:
    """Read YAML into plain data, and give the line of each key and entry by its path. Raises `InputError`."""
    text = tidy_yaml_text(text)
    tab = _TAB_IN_INDENT.search(text)
    if not (tab and _SPACE_IN_INDENT.search(text)):
        return _read(text.expandtabs(_TAB_WIDTHS[0]))
    # What such a file means depends on its editor's tabs. Take it only if one meaning is possible.
    readings, errors = [], []
    for width in _TAB_WIDTHS:
        try:
            readings.append(_read(text.expandtabs(width)))
        except InputError as error:
            errors.append(error)
    if readings and all(lines.keys() == readings[0][1].keys() for _, lines in readings):
        return readings[0]
    if not readings and len({str(error) for error in errors}) == 1:
        raise errors[0]
    line = text.count("\n", 0, tab.start()) + 1
    raise InputError("", "tabs and spaces are mixed in the indentation, so the nesting is unclear; use spaces", line)


def _read(text: str) -> tuple[Any, dict[str, int]]:
    builder = _Builder(text)
    try:
        return builder.document(), builder.lines
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        if "nesting depth" in str(error.problem):  # some releases of libyaml look ahead to a limit of their own
            raise InputError("", limits.TOO_DEEP, line) from None
        if missing := missing_punctuation(text, line):
            raise missing from None
        start = error.context_mark.line + 1 if error.context_mark else line
        context = f" ({error.context} that starts on line {start})" if error.context and start != line else ""
        hint = "check the indentation, the brackets, and that a space follows each colon"
        raise NotYaml("", f"not valid YAML: {error.problem}{context}; {hint}", line) from None
    except (yaml.YAMLError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise NotYaml("", f"not valid YAML: {error}") from None


def _fault(path: str, message: str, event: Any) -> InputError:
    return InputError(path, message, event.start_mark.line + 1)


class _Builder:
    """Builds plain data from the parser's events, and counts it against the limits."""

    def __init__(self, text: str) -> None:
        self.lines: dict[str, int] = {}
        self._text = text
        self._is_json = looks_like_json(text)
        self._events: Iterator[Any] = yaml.parse(text, _PARSER)
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, and how many values and characters it holds
        self._values = 0
        self._characters = 0
        self._path_text = 0

    def document(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (found := self._node(event, "", 0)) is not None:
                if data is not None:
                    raise _fault("", "a second document starts here; a file holds one analysis", event)
                data = found
        return data

    def _node(self, event: Any, path: str, depth: int, as_text: bool = False) -> Any:
        self.lines.setdefault(path, event.start_mark.line + 1)
        self._path_text += len(path)
        if self._path_text > _PATH_TEXT:
            raise _fault("", "the document has too many values under very long keys", event)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, path)
        if event.tag is not None and event.tag != _TEXT_TAG and event.tag not in _STANDARD_TAGS:
            raise _fault(path, f"the tag {quote(event.tag)} is not allowed", event)
        values, characters = self._values, self._characters
        self._values += 1
        if depth >= limits.NESTING or self._values > limits.VALUES:
            raise _fault(path, limits.TOO_DEEP if depth >= limits.NESTING else limits.TOO_MANY, event)
        if isinstance(event, yaml.MappingStartEvent):
            value: Any = self._mapping(event, path, depth)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(event, path, depth)
        else:
            self._refuse_half_quoted(event, path)
            self._characters += len(event.value)
            value = event.value
            if commas.is_plain(event) and event.tag != _TEXT_TAG:
                value = scalars.value_of(value)
                if as_text and value is not None:
                    value = scalars.text_of(event.value)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - values, self._characters - characters)
        return value

    def _alias(self, event: Any, path: str) -> Any:
        name = quote(f"*{event.anchor}")
        if event.anchor not in self._anchors:
            raise _fault(path, f"the alias {name} has no anchor that ends above it", event)
        value, values, characters = self._anchors[event.anchor]
        self._values += values
        self._characters += characters
        if self._values > limits.VALUES or self._characters > limits.DOCUMENT_BYTES:
            limit = f"{limits.VALUES:,} values or {limits.DOCUMENT_BYTES // 2**20} MiB"
            raise _fault(path, f"the alias {name} expands the document beyond the limit of {limit}", event)
        return value

    def _entries(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _list(self, start: Any, path: str, depth: int) -> list[Any]:
        values: list[Any] = []
        events = []
        for event in self._entries():
            here = join_path(path, len(values))
            if start.flow_style:
                events.append(event)
                if message := commas.cut_expression(event) or commas.joined_entries(event):
                    raise _fault(here, message, event)
            values.append(self._node(event, here, depth + 1))
        if found := commas.in_list(events):
            raise _fault(path, found[1], found[0])
        return values

    def _mapping(self, start: Any, path: str, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        before, here = None, path
        for key_event in self._entries():
            if not hasattr(key_event, "value"):
                raise self._bad_key(path, "a key must be a word, not a list, mapping or alias", key_event)
            self._refuse_half_quoted(key_event, path)
            self._is_json &= not commas.is_plain(key_event)
            key, event = scalars.text_of(key_event.value), next(self._events)
            if start.flow_style and commas.is_plain(event) and not event.value:
                if message := commas.decimal_comma(before, key_event):
                    raise _fault(here, message, key_event)
                if key.isdecimal():
                    raise _fault(
                        here, f"{quote(key)} stands alone; is it the end of a number with a decimal comma?", event
                    )
                if ":" in key:
                    raise self._bad_key(path, f"{quote(key)} needs a space after its colon", key_event)
                if " " in key and commas.is_plain(key_event) and event.start_mark.index == key_event.end_mark.index:
                    raise self._bad_key(path, f"a colon is missing after the key {quote(key.split()[0])}", key_event)
            before, here = event, join_path(path, key)
            if key in mapping:
                message = f"duplicate key {quote(key)}; it is first given on line {self.lines[here]}"
                raise _fault(here, message, key_event)
            if start.flow_style and key not in _NAMING_KEYS and (message := commas.cut_expression(event)):
                raise _fault(here, message, event)
            # A lone word below a key is most often a key without its colon, so a fault belongs on the word's line.
            self.lines[here] = (event if commas.is_plain(event) and event.value else key_event).start_mark.line + 1
            mapping[key] = self._node(event, here, depth + 1, as_text=key in _NAMING_KEYS)
        return self._merged(mapping, path) if "<<" in mapping else mapping

    def _bad_key(self, path: str, message: str, event: Any) -> InputError:
        """A bracket or quote that is left open makes a strange key before the parser notices anything."""
        return missing_punctuation(self._text, event.start_mark.line + 1) or _fault(path, message, event)

    def _refuse_half_quoted(self, event: Any, path: str) -> None:
        """YAML takes `clay"` for a word, as it does `pipe 12"`. In JSON, its first quote was forgotten."""
        if self._is_json and commas.is_plain(event) and event.value.endswith('"') and event.value.count('"') == 1:
            raise _fault(path, f"a quote is missing before {quote(event.value[:-1])}", event)

    def _merged(self, mapping: dict[str, Any], path: str) -> dict[str, Any]:
        """`<<: *clay` takes over the keys that the mapping does not give itself."""
        sources = mapping.pop("<<")
        merged: dict[str, Any] = {}
        for source in sources if isinstance(sources, list) else [sources]:
            if not isinstance(source, dict):
                raise InputError(path, "<< takes the alias of a mapping", self.lines[join_path(path, "<<")])
            for key, value in source.items():
                merged.setdefault(key, value)
        return merged | mapping
