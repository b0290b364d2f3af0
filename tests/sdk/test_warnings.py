import re
from pathlib import Path

import pytest

import geobeta
from geobeta import Notice
from geobeta.spec.repeats import at_point, merge_points
from geobeta.spec.warnings import severity_of

ROOT = Path(__file__).parents[2]
FORMULA = {
    "version": 1,
    "variables": {"r": {"distribution": "normal", "mean": 3, "std": 1}},
    "limit_states": {"g": "r"},
}


def test_a_warning_takes_its_severity_from_its_code_and_an_unknown_one_is_serious():
    found = [Notice(code=code, message="").severity for code in ("anchor_bond", "near_miss", "of_a_later_version")]
    assert found == ["info", "serious", "serious"]
    assert (
        Notice.model_validate_json('{"code": "anchor_bond", "message": "", "severity": "serious"}').severity
        == "serious"
    )


def test_the_manual_lists_every_warning_of_an_analysis_with_its_severity():
    listed = dict(re.findall(r"^\| `(\w+)` \| (info|serious) \|", (ROOT / "docs/warnings.md").read_text("utf-8"), re.M))
    services = (f"services/geobeta_services/{part}" for part in ("field", "reliability", "study"))
    sources = [
        path for folder in ("fem_service", "sdk/geobeta/_document", *services) for path in (ROOT / folder).rglob("*.py")
    ]
    pattern = re.compile(r'(?:Notice\(\s*(?:code=)?|_notice\(\s*[\w.]+,\s*)"(\w+)"')
    assert listed == {code: severity_of(code) for path in sources for code in pattern.findall(path.read_text("utf-8"))}


def test_a_warning_that_repeats_over_a_sweep_is_listed_once_with_its_points():
    def point(index, *messages):
        return [at_point(Notice(code="code", message=message), index, f"h = {index}") for message in messages]

    known = [Notice(code="code", message="Of the document.")]
    known = merge_points(known, point(0, "clay1 is off by 1.5%.", "Open at (3, 4).", "Open at (7, 4)."))
    known = merge_points(known, point(1, "clay2 is off by 1.5%.", "clay1 is off by 12.0%."))
    known = merge_points(known, last := point(2, "clay1 is off by 1,200%.", "Open at (3, -1e-05)."))
    assert [(notice.message, notice.points) for notice in known] == [
        ("Of the document.", []),
        ("clay1 is off by 1.5%. (with h = 0; likewise at 2 more points)", [0, 1, 2]),
        ("Open at (3, 4). (with h = 0; likewise at 1 more point)", [0, 2]),
        ("Open at (7, 4). (with h = 0)", [0]),
        ("clay2 is off by 1.5%. (with h = 1)", [1]),
    ]
    assert merge_points(known, last) == known


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ({"type": "form", "samples": 500, "target_cov": 0.05, "max_evaluations": 99}, ["target_cov", "samples"]),
        ({"type": "deterministic", "max_evaluations": 99}, ["max_evaluations"]),
        ({"type": "monte_carlo", "samples": 500, "target_cov": 0.05}, ["target_cov"]),
        ({"target_pf": 0.01}, ["target_pf"]),
        ({"type": "kriging", "samples": 50, "target_cov": 0.05}, []),
        ({"type": "fosm", "assume": "lognormal"}, []),
    ],
)
def test_an_option_that_the_method_ignores_is_warned_of_also_once_defaults_are_written_out(method, keys):
    analysis = geobeta.validate(FORMULA | {"method": method})
    for warnings in analysis.warnings(), geobeta.validate(analysis.to_dict()).warnings():
        assert [(w.code, w.message.partition(":")[0]) for w in warnings] == [
            ("unused_option", f"method.{k}") for k in keys
        ]
