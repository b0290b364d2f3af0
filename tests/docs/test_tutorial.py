"""A reader who follows the tutorial sees what it quotes."""

import re

import pytest
from tools.manual import tutorial
from tools.manual.blocks import code_blocks

pytestmark = pytest.mark.slow

NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
QUOTED = tutorial.PAGE.read_text("utf-8")
ADVICE = "run: make docs-tutorial"


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """All that the tutorial's commands print: as the page quotes it, and as they print it now."""
    followed = tutorial.follow(QUOTED, tmp_path_factory.mktemp("tutorial"))
    return ["".join(code_blocks(page, "console")) for page in (QUOTED, followed)]


def test_the_words_are_the_same(outputs):
    quoted, printed = (re.sub(NUMBER, "N", output).split() for output in outputs)
    assert printed == quoted, ADVICE


def test_the_factors_of_safety_are_the_same(outputs):
    quoted, printed = (re.findall(rf"^Factor of safety.*: ({NUMBER})", output, re.M) for output in outputs)
    assert len(quoted) == 3
    assert list(map(float, printed)) == pytest.approx(list(map(float, quoted)), abs=0.002), ADVICE


def probabilities(output):
    """Each row's Pf, with the ends of its interval."""
    return [tuple(map(float, row)) for row in re.findall(rf"({NUMBER}) +({NUMBER}) to ({NUMBER}) ", output)]


def test_the_probabilities_agree_within_their_intervals(outputs):
    """On another kind of processor the last bits differ, and an adaptive estimator then draws other samples."""
    quoted, printed = map(probabilities, outputs)
    assert len(quoted) == 4
    for (_, quoted_low, quoted_high), (_, low, high) in zip(quoted, printed, strict=True):
        assert low < quoted_high and quoted_low < high, ADVICE


def test_the_text_describes_the_results(outputs):
    _, printed = outputs
    at_three_metres, _, yearly, life = (pf for pf, _, _ in probabilities(printed))
    assert "about 1 in 10,000" in QUOTED and round(at_three_metres, 4) == 1e-4
    assert "less than 50 times" in QUOTED and life < 50 * yearly
    assert "divided by 1.5" in QUOTED and "Factor of safety: 1.5" in printed
