import json
import re

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import geobeta
from geobeta import InputError
from geobeta._reading import lenient_yaml

HEAD = "version: 1\nlimit_states: {g: 1}\n"


@pytest.fixture(params=["default", "pure Python"])
def parser(request, monkeypatch):
    """PyYAML comes with or without libyaml."""
    if request.param == "pure Python":
        monkeypatch.setattr(lenient_yaml, "_PARSER", yaml.BaseLoader)


def indented(text, indent):
    return re.sub(r"(?m)^(  )+", lambda match: indent(len(match[0]) // 2), text)


def as_json(text, **style):
    return json.dumps(yaml.safe_load(text), **style)


RETYPED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: f"# kN/m³ – 30°\n{text}".encode("cp1252"),
    "tab after colon": lambda text: text.replace(": ", ":\t"),
    "tab at the ends of lines": lambda text: text.replace("\n", "\t\n\t\n"),
    "tabs for indentation": lambda text: indented(
        text.replace("- material", "-\tmaterial"), lambda n: "\t" * n
    ).replace("- between", "-\tbetween"),
    "tabs and spaces": lambda text: text.replace("\n    ", "\n\t"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "zero-width spaces": lambda text: text.replace("mean", "mean\u200b"),
    "Unicode minus": lambda text: re.sub(r"-(?=[0-9])(?<!km-)", "−", text),
    "dashes as bullets": lambda text: text.replace("  - ", "  – "),
    "curly quotes": lambda text: text.replace("lognormal", "“lognormal”"),
    "exponent without a point": lambda text: text.replace("1.0e-09", "1e-9").replace("800", "8E2"),
    "leading zeros": lambda text: text.replace("33", "033").replace("28", "028"),
    "quoted numbers": lambda text: text.replace("17.5", '"17.5"').replace("version: 1", "version: '1'"),
    "no for false": lambda text: text.replace("false", "No"),
    "document markers": lambda text: f"---\n{text}...\n---\n",
    "compact lists": lambda text: re.sub(r"(?<=[0-9]), (?=-?[0-9])", ",", text),
    "pasted from Markdown": lambda text: f"```yaml\n{text}```\n",
    "JSON": as_json,
    "JSON with a comment": lambda text: as_json(text, indent=2).replace("\n", "\n  // note: [1]\n", 1),
    "compact JSON": lambda text: as_json(text, separators=(",", ":")),
    "JSON with tabs": lambda text: as_json(text, indent="\t"),
}


@pytest.mark.parametrize("retype", RETYPED.values(), ids=RETYPED)
def test_a_retyped_file_reads_the_same(retype, levee_text, levee, parser):
    assert retype(levee_text) != levee_text
    assert geobeta.loads(retype(levee_text)) == geobeta.validate(levee)


def test_words_that_yaml_1_1_takes_for_flags_or_dates_are_names():
    analysis = geobeta.loads("version: 1\nname: 2024-01-02\nparameters: {on: 1, no: 2, y: 1_000}\nlimit_states: {n: y}")
    assert analysis.parameters == {"on": 1, "no": 2, "y": 1000}
    assert (analysis.name, analysis.limit_states) == ("2024-01-02", {"n": "y"})
    assert geobeta.loads(HEAD + "name: 1.10").name == "1.10"


def test_an_accent_is_one_letter_however_it_is_stored():
    assert geobeta.loads(HEAD + "parameters: {cohe\u0301sion: 1}").parameters == {"coh\u00e9sion": 1}


def test_anchors_and_merges(levee_text):
    text = levee_text.replace("    sand: {", "    sand: &sand {")
    text = text.replace("  regions:", "    gravel: {friction_angle: 40, <<: *sand}\n  regions:")
    gravel = geobeta.loads(text).model.materials["gravel"]
    assert (gravel.unit_weight, gravel.friction_angle) == (19, 40)


def test_json_with_a_surrogate_pair():
    assert geobeta.loads(json.dumps({"version": 1, "name": "🌊", "limit_states": {"g": 1}})).name == "🌊"


RUNAWAY = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("parameters:\n  a: 1\n  a: 2", 5, "parameters.a (line 5): duplicate key 'a'; it is first given on line 4"),
        ("parameters:\n  a: 10,5", 4, "decimal comma"),
        ("parameters: {a: 10,5}", 3, "parameters.a (line 3): '10,5' has a decimal comma; write '10.5'"),
        ("parameters: {a: -0,05, b: 1}", 3, "write '-0.05'"),
        ("parameters: {a: 1.000,5}", 3, "decimal comma"),
        ("sweep:\n  a: [1,5, 2]", 4, "sweep.a (line 4): '1,5' has a decimal comma"),
        ("sweep:\n  a: [1,\n    2,5]", 5, "'2,5'"),
        ("parameters: {a: 1:30}", 3, "ratio"),
        ("parameters: {a: 0x10}", 3, "parameters.a"),
        ("parameters: {a: .nan}", 3, "finite"),
        ("parameters: {a: true}", 3, "must be a number"),
        ("parameters: {a: 10 kPa}", 3, "leave out units"),
        ("parameters: {a:10}", 3, "space after its colon"),
        ("parameters: {a: max(1, 2)}", 3, "put quotes round"),
        ("parameters: {[a]: 1}", 3, "a key must be a word"),
        ("\nmethod:\n  tpye: form", 5, "did you mean 'type'"),
        ("variables:\n  a:\n    mean: 1", 4, "variables.a.distribution (line 4): is required"),
        ("parameters: &p {a: *p}", 3, "alias '*p'"),
        ("name: !custom x", 3, "tag '!custom'"),
        ("---\nversion: 1", 4, "second document"),
        ("parameters: {a: 1\nname: x", 3, "a { is not closed"),
        ("name: \x07", 3, "U+0007"),
        ("a:\n  b:\n\tc: 1", 5, "tabs and spaces"),
        pytest.param(RUNAWAY, 9, "the alias '*a5' expands", id="runaway alias"),
        pytest.param(f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 100}]", 4, "the alias '*a' expands", id="long alias"),
        pytest.param("a: " + "[" * 5000, 3, "nested more than 32", id="nesting"),
        pytest.param("parameters: {a: " + "9" * 5000 + "}", 3, "finite", id="digits"),
    ],
)
def test_refusal_names_line_and_cause(text, line, words, parser):
    with pytest.raises(InputError) as refusal:
        geobeta.loads(HEAD + text)
    assert words in str(refusal.value)
    assert refusal.value.faults[0].line == line


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("", "empty"),
        ("[1]", "must be a mapping"),
        ("version: 1", "not valid JSON"),
        ('{"parameters": {"a": 1, "a": 2}}', "parameters.a: duplicate key"),
        ('{"parameters": {"a": NaN}}', "parameters.a: must be a finite number"),
        ('{"parameters": {"a": 10,5}}', "decimals with a point"),
        ('{"\\ud800": 1}', "unknown key"),
        (b"\xff\xfe\x00", "known encoding"),
        pytest.param("[" * 100_000, "nested", id="unclosed nesting"),
        pytest.param("[" * 40 + "]" * 40, "nested", id="nesting"),
        pytest.param("[" + "0," * 500_000 + "0]", "500,000 values", id="values"),
        pytest.param(" " * (8 * 2**20 + 1), "8 MiB", id="size"),
    ],
)
def test_strict_json(body, words):
    with pytest.raises(InputError, match=words):
        geobeta.loads(body, format="json")


def test_load(tmp_path, levee_text):
    file = tmp_path / "dijk ü.yaml"
    with pytest.raises(InputError, match=r"cannot read .*dijk ü"):
        geobeta.load(file)
    file.write_text(levee_text, encoding="utf-16")
    assert geobeta.load(file).name == "levee-km-7"


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.data())
def test_a_slip_of_the_hand_is_read_or_refused(levee_text, data):
    start = data.draw(st.integers(0, len(levee_text)))
    typed = data.draw(st.text("\t\n ,:-[]{}&*!|>'\"#%?\\1.e<", max_size=3) | st.text(max_size=1))
    try:
        analysis = geobeta.loads(levee_text[:start] + typed + levee_text[start + data.draw(st.integers(0, 3)) :])
    except InputError as error:
        assert all(str(fault).isprintable() and (fault.path or fault.line) for fault in error.faults)
    else:
        assert geobeta.loads(yaml.safe_dump(analysis.to_dict(), sort_keys=False)) == analysis
