"""A design, partial factors and a site investigation in the report, the summary, a notebook and the tables."""

import csv
import functools
import io
import math
from statistics import NormalDist

import pytest
import yaml
from typer.testing import CliRunner

import geobeta
from geobeta import export, plots, report
from geobeta_services.cli.commands import app
from geobeta_services.cli.summary import summary

NASTY = "=<script>$\\frac{$</script>"
# β = (size − 2) / 0.5, so the least size that has β = 3 is 3.5.
FORMULA = yaml.safe_load("""
version: 1
parameters: {size: 1.25}
target: {beta: 3}
design: {vary: {size: [1, 5]}, minimise: 10 * size}
variables: {s: {distribution: normal, mean: 2, std: 0.5}}
limit_states: {strength: size - s}
method: {seed: 1, target_cov: 0.2}
""")
BERM = yaml.safe_load("""
version: 1
parameters: {width: 0}
target: {beta: 2}
design: {vary: {width: [0, 8]}, minimise: 2 * width}
variables: {cu: {distribution: lognormal, mean: 21, cov: 0.2}}
model:
  materials: {clay: {unit_weight: 20, cohesion: cu}}
  regions:
    - {material: clay, polygon: [[0, 3], [32, 3], [32, 5], [20, 5], [10, 10], [0, 10]]}
    - {material: clay, name: berm, polygon: [[20, 5], [20 + width, 5], [16 + width, 7], [16, 7]]}
  mesh: {elements: 60, adapt: false}
method: {type: form, seed: 1}
""")


def rows_of(outcome):
    return list(csv.DictReader(io.StringIO(export.csv(outcome))))


def page_of(job, read):
    """The report without the pictures of solutions, which take most of its time."""
    details = job.details().model_copy(update={"means": None, "sample": None, "failures": {}, "histograms": []})
    return read(report.page(job.document(), job.status(), [details]))


@functools.cache
def texts(job, read):
    """The report, the summary and the notebook's output, each with single spaces."""
    outcome = job.status()
    found = page_of(job, read).text, summary(job.document(), outcome), read(outcome._repr_html_()).text
    return [" ".join(text.split()) for text in found]


@pytest.fixture(scope="module")
def designed(run):
    return run(FORMULA)


@pytest.fixture(scope="module")
def checked(run, document):
    given = document("slope", partial_factors="ec7-da1-2", investigation={"places": [2, 15, 29]}, target={"beta": 2})
    given["variables"]["cu"] |= {"characteristic": 14}
    given["variables"]["q"] = {"distribution": "normal", "mean": 10, "std": 5}
    given["model"]["loads"] = [{"type": "pressure", "line": [[2, 10], [8, 10]], "value": "q", "variable": True}]
    given["limit_states"] = {"stability": "factor_of_safety - 1", "loose": "factor_of_safety - 0.3"}
    return run(given | {"method": {"type": "form", "seed": 1}})


def test_every_output_has_the_chosen_design_beside_the_verdict(designed, read):
    outcome = designed.status()
    design = outcome.results[0].design
    assert outcome.design == design and design.parameters["size"] == pytest.approx(3.55, abs=0.1)
    for text in texts(designed, read):
        assert f"It has size = {design.parameters['size']:g}, at a cost of {design.cost:.2f}." in text
    assert f"size {design.parameters['size']:g} 1 to 5" in texts(designed, read)[0].partition("Parameters")[2]
    [row] = rows_of(outcome)
    assert (row["design.found"], float(row["design.cost"])) == ("true", design.cost)
    assert list(row)[-3:] == ["design.found", "design.cost", "design.at_limits"]  # no earlier column has moved


def test_the_plot_of_a_design_keeps_trials_apart_from_analyses_with_their_intervals(designed):
    result = designed.status().results[0]
    drawn = plots.design(result)
    lines = {(line.get_marker(), line.get_markersize()): line for line in reversed(drawn.axes[0].lines)}
    assert len(lines["o", 4].get_xdata()) == sum(not trial.full for trial in result.design.trials)
    assert lines["o", 11].get_xydata().tolist() == [[result.design.cost, result.system.beta]]
    bar = [-NormalDist().inv_cdf(pf) for pf in reversed(result.system.interval)]
    assert bar in [list(line.get_ydata()) for line in drawn.axes[0].lines]
    assert "target, β = 3.00" in [label.get_text() for label in drawn.legends[0].texts]
    with pytest.raises(plots.NothingToPlot, match="no design"):
        plots.design(result.model_copy(update={"design": None}))


def test_a_search_that_finds_nothing_says_so_and_names_the_range(run, read):
    job = run(FORMULA | {"design": {"vary": {"size": [1, 3]}, "minimise": "size"}})
    for text in texts(job, read):
        assert "No design was shown to meet the target" in text and "size is at an end of its range" in text
        assert "cheapest" not in text
    assert [(row["design.found"], row["design.at_limits"]) for row in rows_of(job.status())] == [("false", "size")]


def test_the_report_draws_the_chosen_berm_and_check_says_that_it_draws_the_start(run, read, url, tmp_path):
    job = run(BERM)
    width, page = job.status().design.parameters["width"], page_of(job, read)
    [caption] = [caption for caption in page.figures if caption.startswith("The section")]
    assert width > 0 and f"width = {width:g}" in caption and "berm" in page.figures[caption]
    assert max(x for x, _ in job.details().section.stages[0].regions[1].polygon) == pytest.approx(20 + width)
    (file := tmp_path / "berm.yaml").write_text(yaml.safe_dump(BERM))
    done = CliRunner().invoke(app, ["check", str(file), "--picture", str(tmp_path / "berm.svg"), "--server", url])
    assert done.exit_code == 0 and "It has the starting values, width = 0." in done.output


def test_the_report_prints_each_number_of_the_check_with_partial_factors(checked, read):
    page, *others = texts(checked, read)
    for text in page, *others:
        assert "no part in the verdict" in text
        margins = checked.status().results[0].factored.margins
        assert f"stability {margins['stability']:.4f} failed loose {margins['loose']:.4f} passed" in text
    for words in (
        "undrained 1.4 divides",
        "cu 14.00 kPa the characteristic value q 10.00 – only the mean",
        "materials.clay.cohesion 14.00 10.00 kPa loads[0].value 10.00 13.00 kPa",
        "cu lognormal 20 – 0.3 14",
        "L0 pressure q kPa variable",
    ):
        assert words in page
    assert [row["factored.passed"] for row in rows_of(checked.status())] == ["false", "true", "false"]


def test_a_check_that_fails_in_any_scenario_is_failed_and_its_name_stays_text(checked, read):
    outcome, result = checked.status(), checked.status().results[0]
    passed = result.factored.model_copy(update={"margins": {"stability": 0.5, "loose": 1.0}})
    collapsed = passed.model_copy(update={"margins": {"stability": None, "loose": 1.0}})
    scenarios = [
        geobeta.ScenarioResult(**dict(result) | {"factored": factored}, name=name, probability=0.5, weight=0.5)
        for name, factored in (("usual", passed), (NASTY, collapsed))
    ]
    mixed = result.model_copy(update={"scenarios": scenarios, "scenario": "usual", "factored": passed})
    outcome = outcome.model_copy(update={"results": [mixed]})
    page = read(outcome._repr_html_())
    assert "partial factors is failed" in page.text and f"{NASTY} stability no value failed" in page.text
    assert "script" not in page.tags
    assert "partial factors: FAILED" in summary(checked.document(), outcome)
    assert [row["factored.passed"] for row in rows_of(outcome)] == ["false", "true", "false"]


def test_the_best_place_to_drill_is_listed_first_and_drawn_over_its_x(checked, read):
    found = checked.status().results[0].investigation
    best, (low, high) = found.places[0], found.places[0].beta_range
    for text in texts(checked, read):
        assert f"15.00 {best.variance_removed:.1%} {low:.2f} to {high:.2f} {best.chance_to_meet:.1%}" in text
        assert f"shares of the variance: q ({found.out_of_reach['q']:.1%})" in text
    assert float(rows_of(checked.status())[-1]["investigation.beta_high"]) == high
    drawn = plots.investigation(checked.details())
    plots.image(drawn, dpi=40)
    curve, section = drawn.axes
    assert list(curve.lines[0].get_xdata()) == [2, 15, 29] and curve.bbox.y1 < drawn.bbox.y1
    for x in 2, 29:
        assert math.isclose(*(axes.transData.transform((x, 0))[0] for axes in (section, curve)))


def test_the_report_works_out_a_seismic_displacement_with_its_own_variables(run, read):
    state = {"type": "seismic_displacement", "limit": 0.3, "yield_acceleration": "ky", "period": 0.3}
    state |= {"spectral_acceleration": 0.6, "magnitude": 7}
    variables = {"ky": {"distribution": "lognormal", "mean": 0.15, "cov": 0.2}}
    job = run({"version": 1, "variables": variables, "limit_states": {"slide": state}, "method": {"type": "form"}})
    text = page_of(job, read).text
    assert "limit 0.3 m the document" in text and "spectral_acceleration 0.6 g" in text
    assert "not kept" not in text and "own.scatter stands for the standard normal variable slide.scatter" in text


def test_each_section_of_a_table_gets_a_design_of_its_own(client):
    template = FORMULA | {"parameters": {"size": 1, "flood": 0, "shift": 0}}
    template |= {"hazard": {"flood": {"distribution": "gumbel", "mean": 0.2, "std": 0.1}}}
    template |= {"limit_states": {"strength": "size - s - flood - shift"}}
    assert client.assets.submit_table(template, b"id,shift\nlow,0\nhigh,0.5\n").queued == 2
    ranked = client.portfolio(wait=True).items
    assert [(item.verdict, item.warnings[0].code) for item in ranked] == [("undecided", "design_not_built")] * 2
    low, high = (next(client.assets.analyses(name)).design.parameters["size"] for name in ("low", "high"))
    assert high - low == pytest.approx(0.5, abs=0.1)
