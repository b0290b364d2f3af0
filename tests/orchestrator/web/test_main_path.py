"""From an example to its report and the portfolio, on the real services, with a key."""

import json
import re

import pytest

from geobeta.spec.formatting import interval, probability

pytestmark = pytest.mark.deployment

MARKUP = "<img src=x onerror=alert(1)>"


def test_an_example_is_changed_run_and_reported(user, served):
    user.document_picker.select_option(label="river-levee")
    user.sees("head in sand", user.panel("Section"))
    user.document_picker.select_option(label="flooded-levee")
    user.expect(user.page.get_by_role("img", name="Section: 2 regions of fill, clay; 1 load")).to_be_visible()
    assert user.fits_a_phone()

    text = user.text().replace("mean: 42", "mean: 25").replace("target_cov: 0.1", "target_cov: 0.2")
    text = text.replace("model:\n", "model:\n  mesh: {elements: 200, adapt: false}\n")
    user.editor.fill(text.replace("name: flooded-levee", f"name: {MARKUP}").replace("traffic", "<b>road</b>"))
    user.sees("<b>road</b>: 13 kPa", user.panel("Section"))
    user.editor.press("Control+Enter")
    user.sees("Finished")

    [analysis] = served.http.get("/v1/analyses?limit=1").json()["items"]
    system = analysis["results"][0]["system"]
    for words in probability(system["pf"]), interval(system["interval"]), f"{system['beta']:.2f}":
        user.sees(words, user.panel("Result"))
    for warning in analysis["warnings"]:
        user.sees(warning["message"])
    user.expect(user.page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    user.expect(user.page.get_by_role("heading", level=1)).to_be_focused()
    user.sees("extent of the slip", user.panel("Section"))
    assert user.fits_a_phone()
    assert json.loads(user.download("JSON")) == analysis

    user.press("Open the report")
    report = user.page.frame_locator("iframe")
    user.tolerates_probes()
    user.sees(probability(system["pf"]), report.locator("body"))
    user.expect(report.locator("body")).to_have_css("max-width", "900px")  # the policy lets its style through
    user.expect(report.locator("img").first).not_to_have_js_property("naturalWidth", 0)
    report.get_by_role("link", name="Inputs").click()
    user.expect(report.get_by_role("heading", name="Inputs")).to_be_in_viewport()
    saved = user.download("Download")
    assert saved.startswith("<!doctype html>") and "<script" not in saved and MARKUP not in saved

    user.press("Analyses")
    user.sees(interval(system["interval"]), user.page.get_by_role("row").filter(has_text=MARKUP))
    assert user.fits_a_phone()


def test_the_key_is_asked_for_and_lasts_as_long_as_the_tab(visit, served):
    user = visit(served.url)
    user.tolerates("401")
    user.go()
    user.give_key("gb_with a space")
    user.sees("has no spaces", "dialog")
    user.give_key("gb_wrong")
    user.sees("unknown or revoked", "dialog")
    user.press("Close")
    user.expect(user.page.locator("#key-button")).to_have_accessible_name("API key")
    user.sees("needs a valid API key", "#banner")
    user.press("Enter a key")
    user.give_key(f" {served.key} ")
    user.verdict_is("Ready to run")
    user.expect(user.page.locator("#banner")).to_be_empty()
    user.page.reload()
    user.verdict_is("Ready to run")
    assert served.key not in str(user.context.storage_state()) + user.page.content()

    user.press("API key is set")
    user.press("Forget the key")
    user.sees("needs a valid API key", "#banner")


def test_a_run_outlasts_a_reload_and_a_restart_and_can_be_cancelled(user, served, formula):
    method = "method: {type: monte_carlo, samples: 1000000000, max_evaluations: 1000000000}"
    id = user.run(formula + method)
    estimate = re.compile(r"so far\s+1\.\d\de-03\s+95% interval")
    user.sees(estimate, user.panel("Progress"))
    user.page.reload()
    user.sees(estimate, user.panel("Progress"))
    chart = user.panel("Convergence").get_by_role("img", name="Running estimate")
    user.expect(chart.locator(".band").first).to_be_visible()
    user.expect(chart).not_to_have_attribute("aria-label", chart.get_attribute("aria-label"))  # it moves on
    assert user.fits_a_phone()

    user.tolerates("ERR_", "503")
    served.stop()
    try:
        user.sees("does not answer", "#banner")
    finally:
        served.start()
    user.expect(user.page.locator("#banner")).to_be_empty()
    streams = [request for request in user.requests if request.url.endswith(f"{id}/events")]
    assert int(streams[-1].headers["last-event-id"]) > 0

    user.answer("Cancel the run")
    user.sees("This analysis was cancelled. It has no result")
    user.expect(user.panel("Convergence")).to_be_hidden()
    assert served.http.get(f"/v1/analyses/{id}").json()["status"] == "cancelled"


def test_a_run_whose_answer_is_lost_is_queued_once(user, served, formula):
    def lose(route):
        route.fetch()
        route.abort()

    user.tolerates("ERR_FAILED")
    user.page.route("**/v1/analyses", lose, times=1)
    user.run(formula.replace("by-formula", "only-once"))
    user.sees("Finished")
    assert [item["name"] for item in served.http.get("/v1/analyses").json()["items"]].count("only-once") == 1


def test_a_copy_is_the_users_own_text_and_gives_the_same_result(user, served, formula):
    text = formula + "method: {type: monte_carlo, samples: 20000}  # enough for β = 3\n"
    first = user.run(text)
    user.sees("Finished")
    assert user.download("CSV").startswith("point,parameters.load,limit_state,pf,")
    user.press("Edit a copy")
    user.sees("This is a copy of an earlier analysis")
    assert user.text() == text
    user.press("Run")
    user.press("Compare with the original")
    user.sees("Both have the same input and seed")
    copy, original = served.http.get("/v1/analyses?limit=2").json()["items"]
    assert (copy["copy_of"], copy["results"]) == (first, original["results"])


def test_an_asset_is_added_analysed_under_a_hazard_and_ranked(user, served, formula):
    user.tolerates("404")  # the answer to whether its id is taken
    user.press("Portfolio")
    user.sees("no assets yet")
    user.press("Add an asset")
    user.page.get_by_label("Id", exact=True).fill("km 12/3")
    user.page.get_by_label("Target β").fill("4.5")
    user.press("Save")
    user.press("New analysis")
    user.editor.fill(formula + "hazard: {load: {distribution: gumbel, mean: 6, std: 0.4}}\nsurvived: {load: 7.5}")
    user.press("Run for the asset")
    user.sees("Finished")

    [item] = served.http.get("/v1/portfolio").json()["items"]
    annual, life = item["annual"], item["annual"]["service_life"]
    expected = interval(annual["interval"]), interval(life["interval"]), f"load = {annual['load']:.3f}"
    for words in *expected, f"Prior β {annual['prior']['beta']:.2f}":
        user.sees(words, user.panel("Yearly chance of failure"))
    user.expect(user.panel("Fragility curve").get_by_role("img").locator(".band").first).to_be_visible()
    user.sees("stood with load = 7.5", user.panel("Survived load"))
    assert user.fits_a_phone()

    user.press("Portfolio")
    for words in interval(annual["interval"]), "Misses its target":
        user.sees(words, user.page.get_by_role("row").filter(has_text="km 12/3"))
    assert "km 12/3" in user.download("CSV")
