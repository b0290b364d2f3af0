import math
import pickle

import autograd
import autograd.numpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta.expressions import ExpressionError, parse


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 3 - 2", 5),
        ("12 / 3 / 2", 2),
        ("-2 ** 2", -4),
        ("2 ** -1", 0.5),
        ("2 ** 3 ** 2", 512),
        ("2 * -a + --a", -3),
        (".5e1 + 1. + 010", 16),
        ("tan(radians(45)) + cos(pi) + sin(pi / 2)", 1),
        ("log(exp(2)) + sqrt(9) + abs(-1)", 6),
        ("min(4, a, 5) + max(1,5,a)", 8),
        ("(1 < a <= 3) + 2 * (4 > a > 3) + 4 * (a == 3) + 8 * (a != 3)", 5),
        ("where(a ≥ 3, 1, 2)", 1),
        ("2 × a − 1\u00a0+\n1", 6),
        ("a ** -a", 1 / 27),
    ],
)
def test_value(text, expected):
    assert parse(text).value({"a": 3}) == pytest.approx(expected)
    assert parse(text).evaluate({"a": 3}) == pytest.approx(expected)


def test_names_may_be_dotted_greek_or_keywords_of_python():
    assert parse("wall.max_moment / φ + lambda * pi - sqrt(x1)").names == {"wall.max_moment", "φ", "lambda", "x1"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a ^ 2", ["character 3", "**"]),
        ("a²", ["character 2", "**"]),
        ("1,5 * a", ["decimal comma", "character 2"]),
        ("max(c, 0,5)", ["decimal comma", "character 9"]),
        ("2 a", ["write *"]),
        ("1 000", ["thousands"]),
        ("30%", ["fraction"]),
        ("a +", ["missing", "the end"]),
        ("2 * (a + 1", ["never closed", "character 5"]),
        ("a)", ["unexpected ')'"]),
        ("sqr(a)", ["did you mean 'sqrt'"]),
        ("ln(a)", ["log()"]),
        ("sqrt(a, b)", ["1 argument, not 2"]),
        ("min(a)", ["2 or more"]),
        ("sqrt + 1", ["no arguments"]),
        ("a if b else c", ["where("]),
        ("1e999", ["too large"]),
        (" ", ["empty"]),
        ("len(a)", ["unknown function 'len'"]),
        ("a[0]", ["round brackets"]),
        ("a + 'b'", ["quotation mark"]),
        ("a \x1b[2J", ["\\x1b"]),
        pytest.param("(" * 65 + "a" + ")" * 65, ["nested"], id="brackets"),
        pytest.param("a**" * 5000 + "a", ["nested"], id="powers"),
        pytest.param("a+" * 100_001, ["200,000"], id="length"),
    ],
)
def test_refusal_names_place_and_cause(text, words):
    with pytest.raises(ExpressionError) as refusal:
        parse(text)
    assert all(word in str(refusal.value) for word in words), str(refusal.value)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_long_sums_and_the_deepest_nesting():
    names = [f"x{index}" for index in range(5000)]
    assert parse(" + ".join(names)).evaluate(dict.fromkeys(names, np.ones(2))).tolist() == [5000, 5000]
    assert parse("where(a > 0, 1 + 1 * " * 64 + "a" + ", 0)" * 64).evaluate({"a": 1.0}) == 65


@pytest.mark.parametrize(
    "text",
    [
        "min(a, 1)",
        "min(1, a)",
        "max(1, 2, a)",
        "where(a > 0, 1, 2)",
        "where(a, 1, 2)",
        "where(1, a, 2)",
        "a**0",
        "1**a",
    ],
)
def test_nan_is_never_swallowed(text):
    assert math.isnan(parse(text).value({"a": math.nan}))
    assert np.isnan(parse(text).evaluate({"a": np.array([math.nan, 1.0])})).tolist() == [True, False]


def test_the_branch_not_chosen_spoils_neither_value_nor_gradient():
    expression, a = parse("where(a > 0, sqrt(a) * b, -a)"), np.array([-1.0, 4.0])
    assert expression.evaluate({"a": a, "b": 3.0}).tolist() == [1, 6]
    by_a, by_b = autograd.grad(lambda a, b: expression.evaluate({"a": a, "b": b}, autograd.numpy).sum(), (0, 1))(a, 3.0)
    assert by_a.tolist() == [-1, 0.75]
    assert by_b == 2


def test_gradient_of_every_function_matches_differences():
    expression = parse("min(a, 9) * max(a, 0)**a + abs(-a) / sqrt(a) - exp(sin(a)) * log(a) + tan(radians(a)) * cos(a)")
    step = 1e-6
    difference = (expression.value({"a": 1.3 + step}) - expression.value({"a": 1.3 - step})) / (2 * step)
    assert autograd.grad(lambda a: expression.evaluate({"a": a}, autograd.numpy))(1.3) == pytest.approx(difference)


def formulas(operators, functions):
    return st.recursive(
        st.sampled_from(["a", "b", "0.0", "2.0", "0.5", "3.0"]),
        lambda inner: st.one_of(
            st.builds("{} {} {}".format, inner, st.sampled_from(operators), inner),
            st.builds("{}({})".format, st.sampled_from(functions), inner),
            st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        ),
        max_leaves=10,
    )


NUMBERS = st.sampled_from([-2.5, -1.0, 0.0, 0.25, 1.0, 3.0])


@settings(max_examples=300, deadline=None, derandomize=True)
@given(formulas(["+", "-", "*", "/", "**"], ["", "-", "abs"]), NUMBERS, NUMBERS)
def test_precedence_is_that_of_python(text, a, b):
    def real(function):
        return lambda *values: function(*map(float, values))  # a complex number raises

    try:
        expected = float(eval(text, {"a": a, "b": b, "abs": real(abs), "min": real(min), "max": real(max)}))
    except (ArithmeticError, TypeError):
        return
    value = parse(text).value({"a": a, "b": b})
    assert value == pytest.approx(expected) or (math.isnan(value) and "**" in text)  # complex on the way


@settings(max_examples=300, deadline=None, derandomize=True)
@given(formulas(["+", "-", "*", "/", "**", "<", "=="], ["", "-", "sqrt", "log", "exp"]), NUMBERS, NUMBERS)
def test_single_numbers_and_arrays_agree(text, a, b):
    expression = parse(text)
    on_arrays = expression.evaluate({"a": np.full(2, a), "b": np.full(2, b)})
    np.testing.assert_allclose(on_arrays, expression.value({"a": a, "b": b}), rtol=1e-9, atol=1e-12)


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.text("ab1.e0 ,()+-*/<=>^²é\n", max_size=12) | st.text(max_size=6))
def test_any_text_is_evaluated_or_refused(text):
    try:
        expression = parse(text)
    except ExpressionError as error:
        assert str(error).isprintable()
    else:
        assert isinstance(expression.value(dict.fromkeys(expression.names, 2)), float)


def test_interpolate_is_linear_between_its_points_and_level_beyond_them():
    formula = parse("interpolate(x, 0, 1, 2, 5, 2, 7, b, 8)")
    assert [formula.value({"x": x, "b": 4}) for x in (-1, 0, 1, 2, 3, 4, 9)] == [1, 1, 3, 7, 7.5, 8, 8]
    assert math.isnan(formula.value({"x": 1, "b": 1.5})) and math.isnan(formula.value({"x": math.nan, "b": 4}))
    with pytest.raises(ValueError, match="two or more pairs"):
        parse("interpolate(x, 0, 1, 2)")
