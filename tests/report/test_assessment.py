"""An assessment as its checker meets it: in the report, the summary, a notebook and the tables."""

import csv
import io
import json
import math
import re

import pytest
import yaml
from typer.testing import CliRunner

import geobeta
from geobeta import export, plots, report
from geobeta.spec import assessment
from geobeta.spec.formatting import interval, number, percent, probability
from geobeta_services.cli.commands import app
from geobeta_services.cli.summary import summary

NASTY = "<script>$\\frac{$</script>"
DIKE = yaml.safe_load("""
version: 1
length: 1200
target: {beta: 2.8}
parameters: {flood: 4.0, D: 10}
hazard: {flood: {distribution: gumbel, mean: 2.4, std: 0.45}}
survived: {flood: 3.6}
scenarios: [{name: thin, probability: 0.8}, {name: thick, probability: 0.2, parameters: {D: 25}}]
variables:
  k: {distribution: lognormal, mean: 3.0e-4, cov: 0.5, along: 600, unit: m/s, source: A pumping test}
  top: {distribution: normal, mean: 5, std: 0.2, varies_in_time: false}
definitions: {freeboard: top - flood}
limit_states:
  piping:
    {type: piping, head: flood, exit_head: 0, length: 62, aquifer_thickness: D, d70: 2.6e-4, permeability: k,
     blanket_thickness: 0}
  overflow: freeboard
method: {seed: 1, target_cov: 0.3}
""")
DIKE["variables"]["k"]["description"] = DIKE["scenarios"][1]["name"] = NASTY


@pytest.fixture(scope="module")
def dike(run):
    return run(DIKE)


@pytest.fixture(scope="module")
def page(dike, read):
    return read(dike.report())


@pytest.fixture(scope="module")
def zoned(run, document):
    given = document("slope", variables={}, parameters={"cu": 20})
    given["model"] |= {"zones": {"face": {"x_range": [2, 28]}}, "gauges": {"well": [15, 4]}}
    return run(given | {"responses": ["face.factor_of_safety", "well.pore_pressure"]})


def in_order(text, *parts):
    """Whether each part occurs after the one before."""
    return re.search(".*".join(map(re.escape, parts)), text, re.DOTALL) is not None


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_every_output_leads_with_the_verdict_and_the_pf_that_it_rests_on(dike, page):
    outcome = dike.status()
    [result], whole = outcome.results, outcome.annual.whole_length
    assert outcome.verdict == "misses" and whole.pf > 1.2 * outcome.annual.pf
    for text in page.text, summary(dike.document(), outcome), outcome._repr_html_():
        first = re.search(r"\d\.\d\de-\d\d", text)
        assert first[0] == probability(result.target.pf) and "misses the target" in text[: first.start()].lower()
        share = percent(result.target.shares["piping"])
        assert in_order(text, probability(whole.pf), interval(whole.interval), share, "Conditional on flood = 4")
        assert "USACE" not in text and "Level" not in text
    assert "script" not in page.tags and "<script>" not in outcome._repr_html_() and page.text.count(NASTY) >= 3


def test_the_yearly_design_point_comes_before_that_of_the_single_load(dike, page):
    point = dike.status().annual.limit_states["piping"].design_point
    assert in_order(page.text, "design point and importance of the yearly Pf", number(point["k"]), "2. Inputs")
    assert in_order(page.text, "2. Inputs", "conditional on flood = 4", "Importance factors")
    assert page.shows("The Pf of each limit state", "fragility curves of each limit state", "of the yearly Pf")
    assert "those of scenario thin" in page.text and "A pumping test" in page.text


def test_the_weights_in_the_table_of_scenarios_give_the_total(dike, page):
    [result] = dike.status().results
    found = assessment.scenario_shares(result)
    assert found[0].weight > result.scenarios[0].weight > 0.8  # a whole length that stood says more than a section
    assert sum(one.weight * one.estimate.pf for one in found) == pytest.approx(result.annual.whole_length.pf)
    assert in_order(page.text, "Scenarios", "thin 0.8", f"{found[0].weight:.4g}", percent(found[0].share))
    assert "stood with flood = 3.6." in page.text  # and not with one scenario's D


def test_a_checker_can_follow_a_typed_limit_state(dike, page):
    [result] = dike.status().results
    assert "permeability k m/s the document" in page.text and "bedding_angle 37 ° default" in page.text
    assert "critical_head length * F_R * F_S * F_G" in page.text and "freeboard top - flood" in page.text
    steps = page.text.partition("piping, step by step")[2]
    assert f"F_R {number(0.25 * 16.5 / 9.81 * math.tan(math.radians(37)))}" in steps
    at_means, at_design_point = re.search(r" g (\S+) (\S+)", steps).groups()
    assert at_means == number(result.limit_states["piping"].margin) and abs(float(at_design_point)) < 0.3


def test_the_tables_gain_columns_only_at_their_ends(dike):
    outcome = dike.status()
    [result], (piping, _, system) = outcome.results, table(export.csv(outcome))
    titles = list(system)
    assert titles.index("service_life.pf") < titles.index("whole_length.pf") < titles.index("verdict")
    assert (system["verdict"], piping["verdict"], piping["response_units.piping.critical_head"]) == ("misses", "", "m")
    assert float(system["annual.whole_length.pf"]) == result.target.estimate.pf
    assert float(piping["annual.whole_length.factor"]) == result.annual.whole_length.limit_states["piping"].factor
    assert float(piping["share"]) == result.target.shares["piping"] and float(system["scenarios.thin.share"]) > 0.5
    curves = table(export.fragility_csv(outcome))
    assert [float(row["whole_length.pf"]) for row in curves] == result.fragility.whole_length.pf
    assert [float(row["limit_states.overflow.pf"]) for row in curves] == result.fragility.limit_states["overflow"].pf


def test_another_hazard_is_judged_anew(dike, tmp_path):
    (tmp_path / "result.json").write_text(dike.status().model_dump_json())
    hazard = {"flood": DIKE["hazard"]["flood"] | {"mean": 2.0, "std": 0.3}}
    (tmp_path / "low.json").write_text(json.dumps({"hazard": hazard}))
    done = CliRunner().invoke(app, ["annual", str(tmp_path / "result.json"), str(tmp_path / "low.json")])
    assert done.exit_code == 0 and "Verdict under this hazard" in done.stdout and "MISSES" not in done.stdout
    assert probability(dike.annual(hazard).whole_length.pf) in done.stdout


def test_a_level_that_an_earlier_release_stored_under_a_hazard_is_not_shown(dike):
    stored = dike.status().model_dump()
    for state in stored["results"][0]["system"], *stored["results"][0]["limit_states"].values():
        state["performance_level"] = "hazardous"
    outcome, analysis = geobeta.AnalysisResult.model_validate(stored), dike.document()
    outputs = summary(analysis, outcome), outcome._repr_html_(), export.csv(outcome), report.page(analysis, outcome)
    assert not any("hazardous" in text for text in outputs)


def test_a_sweep_has_the_verdict_of_its_worst_point_and_none_if_it_broke_off(run, document, read):
    job = run(document("formula", sweep={"load": [-1, 2, 0]}, target={"beta": 3}, method={"seed": 1}))
    outcome, analysis = job.status(), job.document()
    assert in_order(
        read(report.page(analysis, outcome)).text, "worst point of the sweep is load = 2", "Misses", "meets"
    )
    assert "MISSES THE TARGET (at the worst point, load = 2)" in summary(analysis, outcome)
    broken = outcome.model_copy(update={"status": "failed", "verdict": None, "results": outcome.results[:1]})
    for text in report.page(analysis, broken), summary(analysis, broken), broken._repr_html_():
        assert "meets the target" not in text.lower()


def test_without_a_pf_the_verdict_is_undecided_and_a_parallel_system_has_no_shares(run, document, read):
    text = read(run(document("formula", target={"beta": 3}, method={"type": "deterministic"})).report()).text
    assert in_order(text, "Undecided", "gives no probability", "Limit states that fail 0 of 1")
    both = {"limit_states": {"a": "r - 4", "b": "r - 4.1"}, "system": "parallel", "length": 50, "method": {"seed": 1}}
    job = run(document("formula", **both))
    text = read(report.page(job.document(), job.status())).text
    assert "anywhere along 50 m" in text and "Share" not in text


def test_zones_and_gauges_are_drawn_and_each_zone_has_its_mechanism(zoned, read, tmp_path):
    page, [result], details = read(zoned.report()), zoned.status().results, zoned.details()
    factor = number(result.responses["face"]["factor_of_safety"])
    assert {"zone face", "well"} <= set(page.figures["The section."]) and f"face {factor}" in page.text
    assert re.search(rf"face +{factor} +x from", summary(zoned.document(), zoned.status()))
    assert factor in plots.mechanism(plots.of_zone(details, "face")).axes[0].get_title(loc="left")
    assert "point-0-zone-1-face.vtu" in [path.name for path in export.vtu(details, tmp_path)]
    with pytest.raises(plots.NothingToPlot, match="did you mean 'face'"):
        plots.of_zone(details, "fase")
    with pytest.raises(plots.NothingToPlot, match="no hazard"):
        plots.in_a_year(details)


def test_a_fields_colour_bar_has_the_unit_of_the_key_that_uses_it(slope, read):
    analysis = slope.document()
    details = slope.details().model_copy(update={"means": None, "failures": {}, "histograms": [], "convergence": []})
    figures = read(report.page(analysis, slope.status(), [details])).figures
    assert "kPa" in figures["One draw of the field cu, averaged over each element."]


def test_the_strength_along_an_undrained_slip_is_the_cohesion(zoned):
    details = plots.of_zone(zoned.details(), "face")
    stress, strength = plots.slip_stresses(details).axes
    full, mobilised = (line.get_ydata() for line in strength.lines)
    assert full == pytest.approx([20] * len(full), rel=1e-3)
    assert mobilised == pytest.approx(full / details.means.slip.factor_of_safety)
    depths = [max(7 - y, 0) for _, y in details.means.slip.profile.points]
    assert stress.lines[1].get_ydata() == pytest.approx([9.81 * depth for depth in depths], abs=4)


def test_a_stage_in_time_has_its_keys_its_history_and_the_day_of_its_least_f(run, document, read):
    given = document("slope", variables={})
    clay = {"unit_weight": 20, "shansep": {"ratio": 0.3, "exponent": 0.8, "pop": 60}, "specific_storage": 1e-3}

    def water(level):
        return {"seepage": {"heads": [{"head": level, "line": [[30, 5], [20, 5], [10, 10]]}]}}

    given["model"] |= {
        "materials": {"clay": clay | {"permeability": 1e-7}},
        "regions": given["model"]["regions"][:1],
        "water": water(9),
        "stages": [{"name": "drawdown", "days": 4, "water": water(6)}],
    }
    job = run(given)
    page, outcome = read(job.report()), job.status()
    assert outcome.results[0].times == {"factor_of_safety": 4}
    assert page.shows("against time", "along the slip") and "SHANSEP: POP kPa 60" in page.text
    assert "Specific storage 1/m 0.001" in page.text and in_order(page.text, "Days", "drawdown 4")
    assert "on day 4 of its stage" in summary(job.document(), outcome) and "Day of its stage" in page.text
    assert table(export.csv(outcome))[0]["times.factor_of_safety"] == "4.0"


def test_a_formulas_own_scatter_is_part_of_its_design_point(run, read):
    sliding = {"type": "seismic_displacement", "limit": 0.3, "yield_acceleration": 0.15, "period": 0.3}
    states = {"sliding": sliding | {"spectral_acceleration": 0.6, "magnitude": 7}}
    job = run({"version": 1, "limit_states": states, "method": {"type": "form"}})
    steps = read(job.report()).text.partition("sliding, step by step")[2]
    at_means, at_design_point = re.search(r" g (\S+) (\S+)", steps).groups()
    assert at_means == number(job.status().results[0].limit_states["sliding"].margin)
    assert abs(float(at_design_point)) < 0.01
