"""Every kind of result, from a scripted study. No probability stands without its uncertainty."""

import re

import pytest

import geobeta
from geobeta.spec import formatting as _figures

pytestmark = pytest.mark.deployment


def result(level=1, **chance):
    state = geobeta.Reliability(margin=2.5, **chance)
    return geobeta.Result(parameters={"level": level}, system=state, limit_states={"g": state})


@pytest.fixture
def shown(reader, submit, document, study):
    def show(on_point, *levels):
        study.on_point = on_point
        reader.go(submit(document(*levels)).removeprefix("/v1/"))

    return show


@pytest.mark.parametrize(
    "chance, words",
    [
        ({"pf": 2e-4, "beta": 3.54, "interval": (1e-4, 3e-4)}, r"2.00e-04\s+95% interval 1.00e-04 to 3.00e-04"),
        ({"pf": 2e-4, "beta": 3.54}, r"2.00e-04\s+no interval"),
        ({"pf": 0, "interval": (0, 3e-3)}, r"< 3.00e-03\s+no failure seen; 95% bound"),
        ({"pf": 0}, r"No failure found\s+no interval or bound"),
        ({}, r"Unknown\s+no estimate"),
    ],
    ids=["interval", "first-order", "none-seen", "underflow", "unknown"],
)
def test_a_probability_comes_with_its_uncertainty(reader, shown, chance, words):
    shown(lambda level, progress: result(**chance))
    for panel in "Result", "Limit states":
        reader.sees(re.compile(words), reader.panel(panel))
    reader.sees("at every point", reader.panel("1 warning"))
    reader.press("Analyses")
    reader.sees(re.compile(words), reader.page.get_by_role("table", name="Analyses"))


def test_numbers_read_as_in_the_report(reader):
    reader.go("analyses")
    values = [0, 1, 0.99996, 0.9, 0.1, 0.0999, 1.234e-5, 7e-123]
    written = reader.page.evaluate(
        "async (all) => all.map((await import('./page/common/numbers.js')).probability)", values
    )
    assert [text.replace("−", "-") for text in written] == [_figures.probability(value) for value in values]


def test_a_deterministic_result_has_no_probability(reader, shown):
    states = {"holds": geobeta.Reliability(margin=0.4), "gives": geobeta.Reliability(margin=None)}
    responses = {"factor_of_safety": 0.93, "wall": {"max_moment": None}}
    keys = {"limit_states": states, "responses": responses, "response_units": {"wall.max_moment": "kN·m/m"}}
    shown(lambda level, progress: geobeta.Result(parameters={"level": 1}, **keys))
    for words in "1 of 2", "The section collapses", "gives no probability":
        reader.sees(words, reader.panel("Result"))
    reader.sees("no value (failed)", reader.panel("Limit states"))
    reader.sees(re.compile(r"wall.max_moment\s+collapsed\s+kN·m/m"), reader.panel("Responses"))


def test_a_sweep_grows_shows_its_worst_point_and_says_what_it_lacks(reader, shown, study):
    def on_point(level, progress):
        if level == 4:
            raise geobeta.InputError("model", "<i>cannot</i> stand")
        return result(level, pf={1: 0, 2: 0.015, 3: 0.001}[level], interval=(0, 0.01 * level + 0.01))

    study.held.add(4)
    shown(on_point, 1, 2, 3, 4)
    reader.sees("3 of 4 points done", reader.panel("Sweep"))
    reader.sees("held", reader.panel("Progress"))
    reader.sees("No failure seen: Pf is below this", reader.panel("Sweep"))
    study.held.clear()
    reader.sees(re.compile(r"This analysis failed.\s+model: <i>cannot</i> stand\s+Only 3 of its 4 points are done"))
    reader.sees("The worst of the points that are done: level = 2")
    reader.press("Show point 2")
    reader.sees("1.00e-03", reader.panel("Result"))
    reader.expect(reader.page.get_by_role("button", name="Show point 2")).to_be_focused()
    assert reader.fits_a_phone()
    reader.page.reload()
    reader.sees("Point 2: level = 3")
    reader.press("Analyses")
    reader.sees("Analysis failed", "tbody")
    reader.expect(reader.page.get_by_role("table")).not_to_contain_text("Pf")


def test_estimates_of_different_quantities_are_not_joined(reader, study, document, submit):
    def event(number, stage, pf):
        data = geobeta.Progress(stage=stage, evaluations=100 * number, pf=pf, interval=(pf / 2, 2 * pf))
        return f"id: {number}\nevent: progress\ndata: {data.model_dump_json()}\n\n"

    def stream(route):
        """It breaks off within its fourth event."""
        resumed.append(after := int(route.request.headers["last-event-id"]))
        route.fulfill(body="".join(events[after:]) if after else "".join(events[:3]) + events[3][:40])

    stages = [("sampling", 0.2)] * 2 + [("given survival: sampling", 0.1)] * 4 + [("fragility: sampling", 1e-4)] * 3
    events, resumed = [event(number, *stage) for number, stage in enumerate(stages, 1)], []
    study.held.add(1)
    reader.page.route("**/events", stream)
    reader.go(submit(document(1, survived={"level": 2})).removeprefix("/v1/"))
    charts = reader.panel("Convergence")
    for quantity, count in ("Yearly Pf: 1.00e-04", 3), ("Updated Pf at the given loads: 0.100", 4), ("Prior Pf", 2):
        reader.expect(charts.get_by_role("img", name=f"of {quantity}").locator("circle")).to_have_count(count)
    reader.sees("Yearly Pf, so far", reader.panel("Progress"))
    assert resumed[:2] == [0, 3]


def test_a_hidden_tab_gives_its_stream_up_and_takes_it_again(reader, shown, study):
    def set_hidden(hidden):
        reader.page.evaluate(
            """(value) => {
                Object.defineProperty(document, "hidden", { value, configurable: true });
                document.dispatchEvent(new Event("visibilitychange"));
            }""",
            hidden,
        )

    study.held.add(1)
    shown(lambda level, progress: result(pf=0.25))
    reader.sees("held", reader.panel("Progress"))
    with reader.page.expect_event("requestfailed", lambda request: request.url.endswith("/events")):
        set_hidden(True)
    study.held.clear()
    set_hidden(False)
    reader.sees("0.250", reader.panel("Result"))


def test_an_unknown_analysis_is_said_to_be_so(reader):
    reader.tolerates("404")
    reader.go(f"analyses/{'0' * 32}")
    reader.sees("There is no analysis with this id")


def test_an_assessment_leads_with_its_verdict_and_is_ranked_by_its_length(reader, http, study, document):
    def chance(pf, **keys):
        return {"pf": pf, "interval": (0.8 * pf, 1.2 * pf), **keys}

    modes = {"slope": chance(3e-3, factor=30), "piping": chance(1e-3, factor=2)}
    annual = chance(6e-4, parameter="level", limit_states={"slope": chance(1e-4), "piping": chance(5e-4)})
    annual["whole_length"] = chance(4e-3, factor=6.7, length=800, limit_states=modes)
    own = dict(result(pf=0.2, beta=0.84, performance_level="hazardous")) | {"annual": annual}
    target = {"pf": 1e-3, "beta": 3.09, "yearly": True, "whole_length": True, "reason": "It is 4 times too high."}
    scenarios = [own | {"name": "<b>thin", "probability": 1, "weight": 1}]
    whole = own | {"target": target, "verdict": "misses", "scenarios": scenarios, "scenario": "<b>thin"}
    study.on_point = lambda level, progress: geobeta.Result(**whole)
    http.put("/v1/assets/a", json={"reach": "north"})
    reader.go(http.post("/v1/assets/a/analyses", json=document(1)).headers["Location"].removeprefix("/v1/"))
    words = r"Misses its target.*anywhere along 800 m\s+4.00e-03.*slope.*75.0%.*piping"
    reader.sees(re.compile(words, re.DOTALL), reader.panel("Assessment"))
    reader.sees("<b>thin", reader.panel("Scenarios"))
    assert "hazardous" not in reader.page.inner_text("main") and reader.fits_a_phone()
    reader.go("portfolio")
    reader.sees(re.compile(r"4.00e-03.*N = 6.70, computed.*slope.*3.09, of its analysis.*Misses", re.DOTALL))
    reader.page.get_by_role("combobox", name="Limit state").select_option("piping")
    reader.sees(re.compile(r"Yearly Pf of piping.*1.00e-03", re.DOTALL))
    reader.press("Reaches")
    reader.sees(re.compile(r"north.*800 m.*4.00e-03", re.DOTALL))


def test_a_design_partial_factors_and_soundings_each_have_a_panel(reader, submit, document, study):
    name = "<b>m</b>"
    trials = [{"parameters": {"level": 2.5}, "cost": 25, "beta": 3.54, "interval": (1e-4, 3e-4), "full": True}]
    decided = {
        "design": {"parameters": {"level": 2.5}, "cost": 25, "found": False, "at_limits": ["level"], "trials": trials},
        "factored": {"factors": {"friction": 1.25}, "margins": {"g": 0.2, "moment": None}},
        "investigation": {
            "places": [{"x": 12, "variance_removed": 0.4, "beta_range": (2.5, 4.5), "chance_to_meet": 0.7}],
            "out_of_reach": {name: 0.3},
        },
    }
    study.on_point = lambda level, progress: geobeta.Result(**dict(result(pf=2e-4, beta=3.54)) | decided)
    asked = {"sweep": {}, "target": {"beta": 4}, "design": {"vary": {"level": [1, 2.5]}, "minimise": "10 * level"}}
    reader.go(submit(document(**asked)).removeprefix("/v1/"))
    reader.sees(
        re.compile(r"No design was shown.*level\s+2.5\s+Range 1 to 2.5.*range: level", re.S), reader.panel("Design")
    )
    reader.expect(reader.page.get_by_role("img", name="β against cost").locator(".ring")).to_have_count(1)
    reader.sees(re.compile(r"g\s+0.2000\s+Passed\s+moment\s+no value\s+Failed"), reader.panel("With partial factors"))
    reader.sees(re.compile(r"12.00\s+40.0%\s+2.50 to 4.50\s+70.0%"), reader.panel("Where to drill"))
    reader.sees(f"{name} (30.0%)", reader.panel("Where to drill"))


@pytest.mark.parametrize("yearly", [True, False], ids=["over-its-own-flood", "where-no-failure-is-seen"])
def test_the_highest_flood_is_the_worst_point_on_the_page_and_in_the_list(reader, shown, yearly):
    """A bound of 3e-3 exceeds the estimate of 1e-3, and a yearly Pf is the same at each point."""

    def on_point(level, progress):
        seen = result(
            level, **{"pf": 1e-3, "interval": (3e-5, 6e-3)} if level == 9 else {"pf": 0, "interval": (0, 3e-3)}
        )
        annual = geobeta.Annual(parameter="level", pf=2e-5, interval=(1e-5, 3e-5))
        return seen.model_copy(update={"annual": annual}) if yearly else seen

    shown(on_point, 5, 9, 7)
    reader.sees("The worst point: level = 9")
    reader.press("Analyses")
    reader.sees("the worst of 3 points: level = 9")
    reader.sees("2.00e-05" if yearly else "1.00e-03")


def test_a_fragility_curve_leaves_the_chart_below_its_axis(reader, shown):
    curve = {"parameter": "level", "loads": [1, 2, 3, 4, 5], "pf": [1e-30, 1e-20, 1e-10, 1e-4, 0.1]}
    keys = {"annual": {"parameter": "level", "pf": 1e-4}, "fragility": curve | {"contribution": [0, 0, 0, 0.1, 1]}}
    shown(lambda level, progress: geobeta.Result(**dict(result(pf=0.1)) | keys))
    reader.sees("Lower values lie below the axis", reader.panel("Fragility curve"))
    chart = reader.page.get_by_role("img", name="Fragility curve")
    depths = [float(point.split(",")[1]) for point in chart.locator(".curve").get_attribute("points").split()]
    assert depths[0] - depths[1] == pytest.approx(depths[1] - depths[2], abs=0.5)  # ten decades each
    assert depths[3] < float(chart.locator("svg").get_attribute("height")) < depths[2]
    reader.expect(chart.locator(".dot")).to_have_count(2)


def test_a_deterministic_sweep_is_plotted(reader, shown):
    def on_point(level, progress):
        responses = {"factor_of_safety": 3 / level, "wall": {"max_moment": 10 * level if level < 3 else None}}
        return geobeta.Result(parameters={"level": level}, responses=responses)

    shown(on_point, 1, 2, 4)
    reader.expect(reader.page.get_by_role("img", name="factor_of_safety against level").locator(".dot")).to_have_count(
        3
    )
    reader.page.get_by_role("combobox", name="Plot").select_option("wall.max_moment")
    reader.sees("Points without a value are left out", reader.panel("Sweep"))


def test_a_phone_shows_a_sweeps_probabilities_beside_a_long_name(reader, submit, document, study):
    name = "level_" * 12
    study.on_point = lambda level, progress: result(pf=2e-4).model_copy(
        update={"parameters": {name: 1, "level": level}}
    )
    reader.page.set_viewport_size({"width": 360, "height": 740})
    asked = document(parameters={name: 1, "level": 1}, sweep={name: [1], "level": [1, 2]})
    reader.go(submit(asked).removeprefix("/v1/"))
    reader.sees("2 of 2 points done")
    box = reader.page.get_by_role("table", name="Points of the sweep").get_by_text("2.00e-04").first.bounding_box()
    assert box["x"] + box["width"] < 360 and reader.fits_a_phone()
