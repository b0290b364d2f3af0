import re
from pathlib import Path

import pytest

import geobeta
from geobeta import Notice
from geobeta.spec.repeats import at_point, merge_points
from geobeta.spec.warnings import WARNINGS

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


# The ways in which the source gives a code: to a call, in a mapping, or as the first item of a tuple.
GIVEN = re.compile(r'(?:(?:Notice|\.warn|\.warned|_warning)\(\s*(?:code=)?|_notice\(\s*[\w.]+,\s*|"code": )"(\w+)"')
IN_TUPLE = re.compile(r'(?:yield |\(\s+)"(\w+)",\s+(?:f?"|lambda |_\w+,)')
GIVES_TUPLES = ("portfolio/assessment.py", "portfolio/lengths.py", "site/_advice.py")


def codes_in_source():
    codes = {"no_consequence", "no_target_beta"}  # the ranking builds these from the name of the missing key
    for folder in ("sdk", "services", "fem_service"):
        for path in (ROOT / folder).rglob("*.py"):
            source = path.read_text("utf-8")
            codes.update(GIVEN.findall(source))
            if path.as_posix().endswith(GIVES_TUPLES):
                codes.update(IN_TUPLE.findall(source))
    return codes


def test_the_table_holds_every_code_that_the_source_gives_and_no_other():
    assert codes_in_source() == {code for code, spec in WARNINGS.items() if not spec.retired}


def test_every_warning_says_what_it_means_and_what_to_do():
    for spec in WARNINGS.values():
        assert spec.meaning.endswith(".") and spec.action.endswith("."), spec.code
        assert spec.severity == "serious" or not spec.info_when, spec.code
    lowered = {code for code, spec in WARNINGS.items() if spec.info_when}
    assert lowered == {"coarse_mesh", "cross_check_differs", "no_failure_seen", "no_length_effect", "survival_unlikely"}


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
