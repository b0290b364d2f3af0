"""A missing colon, comma, bracket or quote is reported on its own line, not where the parser stops."""

import json
import re

import pytest
import yaml

import geobeta
from geobeta import InputError
from geobeta._reading import lenient_yaml

DOCUMENT = """\
version: 1
name: "by hand"
parameters:
  load: 7
variables:
  r:
    distribution: normal
    mean: 10

    std: 1
  s: {distribution: 'normal', mean: 1,
      std: 1}
correlations:
  - between: [r, s]
    value: 0.5
hazard:
  load:
    return_periods: [[10, 6], [100, 7],
                     [1000, 8]]
limit_states:
  g: r - load
"""
AS_JSON = json.dumps(yaml.safe_load(DOCUMENT), indent=2)


def first_fault(text, format="yaml"):
    with pytest.raises(InputError) as refusal:
        geobeta.loads(text, format=format)
    return refusal.value.faults[0]


@pytest.mark.parametrize(
    ("text", "format"), [(DOCUMENT, "yaml"), (AS_JSON, "yaml"), (AS_JSON, "json")], ids=["YAML", "JSON", "strict JSON"]
)
def test_each_deleted_mark_is_found_on_its_line(text, format):
    for mark in re.finditer(r"""[:,\]}]|(?<=\w)["']""", text):
        broken = text[: mark.start()] + text[mark.end() :]
        line = text.count("\n", 0, mark.start()) + 1
        is_left_empty = not broken.split("\n")[line - 1].strip()
        assert first_fault(broken, format).line == line - is_left_empty, broken


@pytest.mark.parametrize("parser", [lenient_yaml._PARSER, yaml.BaseLoader])
@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("a: 1\nb 2\n\n# c\nd: 3", 2, "a colon is missing after the key 'b'"),
        ("a:\n  b # c\n    d: 1", 2, "a colon is missing after the key 'b'"),
        ("a:\n  b:1\n  c: 2", 2, "'b:1' needs a space after its colon"),
        ("a: {b 1, c: 2}", 1, "a colon is missing after the key 'b'"),
        ("a: {b: 1 c: 2}", 1, "a comma is missing in '1 c'"),
        ("a: [1\n  -2]", 1, "a comma is missing after '1'"),
        ("a: {b: 1,\nc: 2\nd: 3", 2, "the { of line 1 is not closed"),
        ("a: [[1, 2],\n    [3, 4]\nb: 1", 2, "the [ of line 1 is not closed; add the missing ]"),
        ('a: "b\nc: "d"', 1, "a quote is not closed"),
        ('{"a": 1,\n b": 2}', 2, "a quote is missing before 'b'"),
        ('{\n// b\n"a": 1\n"c": 2}', 3, "a comma is missing after '1'"),
        # What is valid above a mistake is not taken for it.
        ("a: |\n  b [\n  c: 'd\ne 1\nf: 2", 4, "the key 'e'"),
        ('a: "b\n  c"\nd: it\'s\n  long\ne 1\nf: 2', 5, "the key 'e'"),
        ("a: {b: c\n  - d}\ne:\n  f\ng 1\nh: 2", 5, "the key 'g'"),
        ("a: 1\n  b: 2\nc: [", 2, "check the indentation"),
    ],
)
def test_the_message_names_what_is_missing(text, line, words, parser, monkeypatch):
    monkeypatch.setattr(lenient_yaml, "_PARSER", parser)
    fault = first_fault(text)
    assert fault.line == line and words in fault.message, fault
