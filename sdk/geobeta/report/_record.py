"""The last chapter: all that it takes to get the same numbers again, and room to sign."""

import hashlib
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import yaml
from pydantic import BaseModel

from geobeta._display.html import Html, facts, note, tag, topic, verbatim
from geobeta._document.analysis import Analysis, validate
from geobeta._errors import InputError
from geobeta._results import AnalysisResult
from geobeta.details import Details
from geobeta.spec.quantities import UNITS

_MOST_LINES = 600  # of a document that is printed; a longer one is folded


def byline(analysis: Analysis, outcome: AnalysisResult) -> str:
    parts = ["Calculation report by geobeta", _time(outcome.finished_at or outcome.created_at)]
    if analysis.model:
        parts.append(f"plane strain, in {', '.join(UNITS[analysis.units].values())} and degrees")
    return " · ".join(filter(None, parts))


def chapter(analysis: Analysis, outcome: AnalysisResult, details: Sequence[Details]) -> Iterator[Html | None]:
    seeded = analysis.model_copy(update={"method": analysis.method.model_copy(update={"seed": outcome.seed})})
    text = as_yaml(analysis if outcome.seed is None else seeded)
    versions = dict.fromkeys(
        ", ".join(f"{name} {version}" for name, version in one.versions.items()) for one in details
    )
    took = outcome.started_at and outcome.finished_at and (outcome.finished_at - outcome.started_at).total_seconds()
    yield tag("p", "Save the document below as a file, and give it to ", tag("code", "geobeta run"), ".")
    yield facts(
        {
            "Analysis": outcome.id,
            "Status": outcome.status,
            "Submitted": _time(outcome.created_at),
            "Finished": _time(outcome.finished_at) + (f", after {took:,.1f} s" if took else ""),
            "Seed": "none is needed" if outcome.seed is None else str(outcome.seed),
            "Computed with": "; and with ".join(versions) or "not recorded, since no point was done",
            "SHA-256 of the document": tag("code", hashlib.sha256(text.encode()).hexdigest()),
        }
    )
    head = tag("tr", *(tag("th", heading) for heading in ("", "Name", "Date", "Signature")))
    rows = [tag("tr", tag("td", role), *[tag("td")] * 3) for role in ("Prepared by", "Checked by")]
    yield tag("div", tag("table", head, *rows), kind="table short signatures")
    lines, listing = text.count("\n"), verbatim(text)
    if lines > _MOST_LINES:
        listing = tag("details", tag("summary", f"{lines:,} lines. Open this to see or print them."), listing)
    yield topic("The document", note("As the service has it: with the seed, and without comments."), listing)


def as_yaml(analysis: Analysis) -> str:
    """The document as YAML, without the keys that are at their defaults, unless one of those must be given."""
    data = _without_defaults(analysis)
    try:
        same = validate(data).to_dict() == analysis.to_dict()
    except InputError:
        same = False
    layout: dict[str, Any] = {"sort_keys": False, "default_flow_style": None, "allow_unicode": True, "width": 110}
    return str(yaml.dump(data if same else analysis.to_dict(), Dumper=_Dumper, **layout))


def _without_defaults(value: Any) -> Any:
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        value = {
            key: item
            for key, item in value
            if item is not None and (key in ("version", "type", "model") or item != fields[key].default)
        }
    if isinstance(value, dict):
        return {key: _without_defaults(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_without_defaults(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


class _Dumper(yaml.SafeDumper):
    def represent_list(self, data: Any) -> Any:
        """A line or a polygon stands on one line, as people write it."""
        plain = not any(isinstance(item, dict) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=plain)

    def represent_str(self, data: str) -> Any:
        """In double quotes, what a page spells out for a character reads back as that character."""
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if data.isprintable() else '"')


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_representer(str, _Dumper.represent_str)


def _time(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC" if time else ""
