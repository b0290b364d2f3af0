"""What the editor suggests at each place of a text. test_editor.py tests the typing."""

import json

import pytest

import geobeta
from geobeta_services import starters

pytestmark = pytest.mark.deployment

CHOICES = """async (texts) => {
  const [{ EditorState }, { placeIn }, { keysAt, valuesAt }] = await Promise.all(
    ["vendor/codemirror", "editor/place", "editor/keys"].map((name) => import(`/page/${name}.js`)),
  );
  return texts.map((text) => {
    const place = placeIn(EditorState.create({ doc: text.replace("‸", "") }), text.indexOf("‸"));
    return place ? (place.isKey ? keysAt : valuesAt)(place.steps) : [];
  });
}"""
# A text with the cursor at ‸, words that are offered, and words that are not.
PLACES = [
    ("‸", "version model", "mean"),
    ("version: 1\nmo‸\nname: a", "model", "version name"),
    ("variables:\n  c:\n    mean: 1\n    ‸\n    std: 2\n  d:\n    cov: 1", "distribution cov", "mean std model"),
    ("variables:\n  c:\n    mean: 1\n‸", "model", "std variables"),
    ("variables:\n  c: {distribution: lognormal, ‸, mean: 3}", "std field", "distribution mean"),
    ("variables:\n  c: {lo‸, distribution: uniform}", "lower upper", "mean std cov"),
    ("variables:\n  c: {field: {co‸\n  d: {correlation: 1}", "correlation trend", "mean"),
    ("variables:\n  c: {distribution: ‸}", "lognormal gumbel", "mean"),
    ("variables:\n  'a: b': &c # {\n    ‸", "mean", "model"),
    ("model:\n  loads:\n  - type: point\n  - ‸\n    type: pressure", "line value", "type at"),
    ("model:\n  loads:\n    - type: point\n  ‸", "regions", "loads line"),
    ("model:\n  structures:\n    wall: {type: ‸}", "beam anchor nail", "pressure"),
    ("model:\n  regions:\n    - {polygon: [[0, 0],\n        [1, 1]], ‸}", "material name", "polygon"),
    ("model:\n  materials:\n    clay: {elastic: ‸}", "true false", "null"),
    ("limit_states:\n  g: {‸}", "capacity type", "mean"),
    ("limit_states:\n  g: {type: piping, ‸}", "", "capacity"),
    ("investigation: {measures: [strength, ‸]}", "permeability", "measures"),
    ('{"version":1,"method":{"se‸,"type":"form"}}', "seed", "type version"),
    ('{\n"model": {\n"loads": [{}, {"type": "‸"}]}}', "point pressure", "beam"),
]
OWN_WORDS = ["variables:\n  me‸", "model:\n  materials: {co‸}", "name: mo‸", "# mo‸", "constructor:\n  ‸"]


def choices(user, texts):
    return [{choice["word"]: choice["help"] for choice in found} for found in user.page.evaluate(CHOICES, texts)]


def test_the_choices_fit_the_place(reader):
    reader.go("nowhere")
    for (text, offered, withheld), found in zip(PLACES, choices(reader, [text for text, *_ in PLACES]), strict=True):
        assert found and set(offered.split()) <= found.keys() and not found.keys() & set(withheld.split()), text
    assert choices(reader, OWN_WORDS) == [{}] * len(OWN_WORDS)


def test_each_key_of_an_example_is_offered_with_help_where_it_stands(reader):
    reader.go("nowhere")
    text = starters.own_text("quay-wall")
    for written in text, json.dumps(geobeta.loads(text).to_dict(), indent=1):
        keys = "version", "distribution", "unit_weight", "polygon", "type", "method"
        starts = [max(written.rfind(f"{key}: "), written.rfind(f'{key}": ')) for key in keys]
        found = choices(reader, [f"{written[:start]}‸{written[start:]}" for start in starts])
        assert [key for key, offered in zip(keys, found, strict=True) if not offered.get(key)] == []
