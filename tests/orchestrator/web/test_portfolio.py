"""The ranking, from a scripted study. What is not known never looks safe."""

import json
import re
import threading

import pytest
from tests.stix.models import model, stage

import geobeta

pytestmark = pytest.mark.deployment

ODD = "km 12/3 #<b>&?%"


@pytest.fixture
def assets(http, analysed):
    common = {"target_beta": 3.5, "length": 100}
    analysed("sound", 1e-6, consequence=1e9, reach="north", **common)
    analysed(ODD, 1e-2, consequence=10, reach="north", tags=["clay"], **common)
    analysed("unseen", {"pf": 0.0, "interval": (0, 3e-5)}, consequence=1e5, **common)
    analysed("broken", geobeta.InputError("model", "collapses"), reach="south", **common)
    analysed("no-hazard", None, **common)
    http.put("/v1/assets/new", json=common).raise_for_status()


def order_is(reader, *names):
    reader.expect(reader.page.get_by_role("table", name="Assets").get_by_role("link")).to_have_text(names)


def test_the_worst_come_first_after_the_unknown(reader, assets):
    reader.go("portfolio")
    order_is(reader, "broken", "new", "no-hazard", ODD, "unseen", "sound")
    for name, words in {"broken": "Analysis failed", "new": "Not analysed", "no-hazard": "No yearly Pf"}.items():
        reader.sees(re.compile(rf"Not ranked.*Unknown.*{words}", re.DOTALL), reader.row(name))
    reader.sees(re.compile(r"95% interval 8.00e-03 to 1.20e-02.*Misses its target", re.DOTALL), reader.row(ODD))
    reader.sees(re.compile(r"< 3.00e-05.*< 3.00\s+95% bound.*Undecided", re.DOTALL), reader.row("unseen"))
    reader.expect(reader.page.locator(".good")).to_have_count(1)
    reader.sees("Meets its target", reader.row("sound"))
    assert reader.fits_a_phone()

    reader.press(ODD)
    reader.expect(reader.page.get_by_role("heading", level=1)).to_have_text(ODD)
    reader.sees("1.00e-02", reader.panel("Its analyses"))
    assert reader.fits_a_phone()


def test_filters_outlast_a_reload_and_apply_to_downloads(reader, assets):
    reader.go("portfolio")
    reader.page.get_by_label("Rank by").select_option("risk")
    reader.page.get_by_role("combobox", name="Reach").select_option("north")
    order_is(reader, "sound", ODD)
    reader.page.reload()
    order_is(reader, "sound", ODD)
    assert len(reader.download("CSV").splitlines()) == 1 + len(json.loads(reader.download("GeoJSON"))["features"]) == 3
    reader.page.get_by_label("Search").fill("nothing")
    reader.sees("No asset passes")


def test_a_phone_shows_the_ranking_before_the_filters(reader, assets):
    reader.page.set_viewport_size({"width": 360, "height": 740})
    reader.go("portfolio")
    reader.sees("6 assets, 3 not ranked")
    reader.expect(reader.row("broken")).to_be_in_viewport()
    reader.page.get_by_text("Filters and length effect").click()
    reader.page.get_by_role("combobox", name="Tag").select_option("clay")
    order_is(reader, ODD)


def test_the_length_effect_and_reaches(reader, assets):
    reader.tolerates("422")
    reader.go("portfolio")
    length = reader.page.get_by_label("Independent length")
    length.fill("-1")
    reader.sees("Independent length (m): ")
    reader.go("portfolio/assets/sound")  # a refused length is not remembered
    reader.sees("Meets its target")
    reader.press("Portfolio")
    length.fill("50")
    reader.sees("2.97e-02", reader.row(ODD))  # 1 − 0.99³
    reader.press("Reaches")
    reader.sees("2.97e-02", reader.row("north").first)
    reader.sees("Unknown", reader.row("south"))
    assert reader.fits_a_phone()


def test_the_length_effect_outlasts_an_edit_and_every_other_way_to_the_asset(reader, http, analysed):
    """β is 3.72 for a cross-section, and 3.07 with N = 1 + 0.5 * 1000 / 50."""
    analysed("a", 1e-4, target_beta=3.5, length=1000, sensitive_fraction=0.5)
    reader.go("portfolio/assets/a")
    reader.sees("Meets its target Judged by one cross-section")
    reader.sees("a = 0.5. It counts once", reader.panel("Description"))
    reader.press("Portfolio")
    reader.fill({"Independent length (m)": "50,0"})
    reader.sees("Misses its target", reader.row("a"))
    for button in "a", "Edit the asset":
        reader.press(button)
    reader.fill({"Name": "renamed", "Own independent length (m)": "25"})
    reader.press("Save")
    reader.sees(re.compile(r"renamed\s+Misses its target"))
    reader.sees("N = 21.0, by the rule with its own a = 0.5 and its own b = 25 m", reader.panel("Assessment"))
    for link in "Unnamed analysis", "a":
        reader.press(link)
    reader.sees(re.compile(r"renamed\s+Misses its target"))
    other = reader.new_tab()
    other.page.goto(reader.page.url)
    other.sees(re.compile(r"renamed\s+Misses its target"))
    reader.press("Portfolio")
    reader.sees("Misses its target", reader.row("renamed"))
    reader.fill({"Independent length (m)": ""})
    reader.sees("Meets its target", reader.row("renamed"))


def test_a_cross_section_that_misses_does_so_without_a_length(reader, analysed):
    analysed("weak", 1e-2, target_beta=3.5)
    analysed("strong", 1e-6, target_beta=3.5)
    reader.go("portfolio?independent_length=50")
    reader.sees(re.compile(r"One cross-section alone: 1.00e-02.*Misses its target", re.DOTALL), reader.row("weak"))
    reader.sees("Undecided", reader.row("strong"))


def test_every_page_is_in_the_address_and_stays_up_to_date(reader, http, analysed):
    for number in range(51):
        http.put(f"/v1/assets/a{number:02}", json={}).raise_for_status()
    reader.page.clock.install()
    reader.go("portfolio")
    reader.press("Next page")
    order_is(reader, "a50")
    reader.page.reload()
    reader.sees("Page 2 of 2")
    analysed("a00", 1e-3)
    reader.page.clock.fast_forward("02:01")
    order_is(reader, "a00")
    reader.page.go_back()
    order_is(reader, *(f"a{number:02}" for number in range(1, 51)))
    reader.page.clock.pause_at(reader.page.evaluate("Date.now()") / 1000 + 200)  # now only the download can refresh it
    http.delete("/v1/assets/a01").raise_for_status()
    assert "a01" not in reader.download("CSV")
    order_is(reader, *(f"a{number:02}" for number in range(2, 51)), "a00")


def test_the_ranking_follows_an_analysis_that_is_under_way(reader, http, study, yearly, document):
    yearly[1] = 1e-3
    study.held.add(1)
    http.put("/v1/assets/a", json={})
    http.post("/v1/assets/a/analyses", json=document(1)).raise_for_status()
    reader.go("portfolio")
    reader.sees("Waiting for 1 analysis")
    study.held.clear()
    reader.sees("1.00e-03", reader.row("a"))


def test_the_form_changes_only_what_is_typed_and_replaces_no_other_asset(reader, http):
    reader.tolerates("422")
    before = http.put("/v1/assets/a", json={"location": [5, 52], "tags": ["x, y"], "length": 80}).json()
    reader.go("portfolio/new")
    reader.page.get_by_label("Id", exact=True).fill("a")
    reader.press("Save")
    reader.sees("an asset with this id already")
    reader.go("portfolio/assets/a/edit")
    reader.sees("Edit the asset")
    reader.page.get_by_label("Target β").fill("0.001")
    reader.press("Save")
    reader.sees("looks like a probability")
    reader.page.get_by_label("Target β").fill("4.2")
    reader.page.keyboard.press("Enter")
    reader.sees("Not analysed")
    assert http.get("/v1/assets/a").json() == before | {"target_beta": 4.2}


def test_a_table_is_checked_cancelled_and_submitted_with_progress(reader, http, study, document):
    def upload(button, table, meaning="Vak=id"):
        reader.go("portfolio")
        reader.press("Submit a table")
        for label, text in {"Template": json.dumps(document(sweep={})), "Table of sections": table}.items():
            reader.page.get_by_label(label).set_input_files({"name": "a", "mimeType": "", "buffer": text.encode()})
        reader.page.get_by_text("How to read the table").click()
        reader.page.get_by_label("What columns mean").fill(meaning)
        reader.press(button)

    table, let_go = f"Vak,level\n{ODD},1\nb,<i>high\n", threading.Event()
    study.on_check = lambda backends: [] if let_go.wait(60) else None
    upload("Submit", "id,levle\na,1", meaning="")
    reader.sees("did you mean 'level'")
    upload("Submit", table)
    reader.sees("Checked 1 of 2 rows")
    reader.page.reload()
    reader.press("Cancel")
    reader.sees("Cancelled.")
    let_go.set()
    upload("Only check", table)
    reader.sees(re.compile("Nothing is stored.*Would be queued", re.DOTALL), reader.panel("Outcome"))
    assert http.get("/v1/assets").json()["items"] == []
    for button in "Go back to submit it", "Submit":
        reader.press(button)
    reader.sees("Queued", reader.row(ODD))
    reader.sees(re.compile("3.*Refused.*column 'level'.*<i>high", re.DOTALL), reader.row("b"))
    assert reader.fits_a_phone()


def test_the_form_reads_numbers_tags_and_locations_as_people_type_them(reader, http):
    reader.tolerates("404", "422")
    reader.go("portfolio/new")
    typed = {"Consequence": "40,000,000", "Target β": "4,2", "Length (m)": "1 250,5", "Tags": "clay, soft\n\nurban"}
    reader.fill({"Id": "a", "Consequence": "250.000"})
    reader.press("Save")
    reader.sees("250.000 can be read in two ways")
    reader.fill(typed | {"Location": "155000, 463000"})
    reader.press("Save")
    reader.sees("Location: must lie between -180 and 180")
    reader.expect(reader.page.get_by_label("Location")).to_be_focused()
    reader.fill({"Location": "5.1 ,52\n5,2; 52,1"})
    reader.press("Save")
    reader.sees("40,000,000", reader.panel("Description"))
    stored = http.get("/v1/assets/a").json()
    assert [stored[key] for key in ("consequence", "target_beta", "length")] == [4e7, 4.2, 1250.5]
    assert (stored["tags"], stored["location"]["coordinates"]) == (["clay, soft", "urban"], [[5.1, 52], [5.2, 52.1]])

    numbers = {"40,000": "40000", "0,033": "0.033", "4.200": "4.200", "1.250,5": "1250.5", "40.000.000": "40000000"}
    numbers |= {"1,250.5": "1250.5", "1,000,5": "1,000,5", "12,34,567": "12,34,567", "-1,000": "-1000", "4e7": "4e7"}
    read = "async (all) => all.map((await import('./page/common/forms.js')).typedNumber)"
    assert reader.page.evaluate(read, list(numbers)) == list(numbers.values())

    assert "Its analyses stay" in reader.answer("Delete the asset")
    reader.sees("no assets yet")


def test_an_asset_is_only_offered_its_own_document(reader, http, analysed):
    analysed("old", 1e-3)
    http.put("/v1/assets/new", json={})
    reader.go("portfolio/assets/new")
    reader.press("New analysis")
    reader.verdict_is("Nothing to check yet")
    reader.go("portfolio/assets/old")
    reader.press("New analysis")
    reader.sees("limit_states", reader.editor)
    reader.editor.press("Control+Home")
    reader.page.keyboard.type("definitions:\nedited: 1\n")
    reader.page.go_back()
    reader.press("New analysis")
    reader.sees("This is a copy")
    assert reader.text().startswith("definitions:\n  edited: 1\n")
    reader.go("?asset=new")  # as by a bookmark, or the Back button
    reader.verdict_is("Nothing to check yet")
    reader.press("Run for the asset")
    reader.tolerates("422")
    reader.sees("The document is empty")
    assert http.get("/v1/assets/new/analyses").json()["items"] == []


def test_cancelling_a_rerun_warns_and_deleting_it_brings_the_rank_back(reader, http, analysed, study, document):
    analysed("a", 1e-3)
    study.held.add(2)
    rerun = http.post("/v1/assets/a/analyses", json=document(2)).headers["Location"]
    reader.go(rerun.removeprefix("/v1/"))
    assert "“a” then has no rank" in reader.answer("Cancel the run")
    reader.sees("The asset “a” has no rank now")
    reader.answer("Delete", accept=False)
    assert http.get(rerun).status_code == 200
    assert "goes by its analysis before this one" in reader.answer("Delete")
    reader.sees("1.00e-03", reader.panel("Assessment"))
    assert [item["rank"] for item in http.get("/v1/portfolio").json()["items"]] == [1]


def test_the_plan_is_to_scale_and_says_what_it_lacks(reader, analysed):
    """At 60° north, a degree of longitude is half as long as one of latitude."""
    analysed(ODD, 1e-2 / 2, target_beta=3.5, location=[[5, 59.995], [5.02, 59.995]])
    analysed("sound", 1e-7, target_beta=3.5, location=[[5.03, 59.995], [5.03, 60.005]])
    analysed("nowhere", 1e-1, target_beta=3.5)
    reader.go("portfolio/plan")
    reader.sees("lack of a location: 1 asset. Of those, the target is missed by 1")
    plan = reader.page.get_by_role("figure", name="Plan of the assets")

    def size(kind):
        reader.expect(path := plan.locator(f".canvas > svg .{kind}")).to_have_attribute("d", re.compile("M"))
        return path.evaluate("path => [path.getBBox().width, path.getBBox().height]")

    assert size("misses")[0] == pytest.approx(size("meets")[1], rel=0.01)
    assert (
        size("scale-bar")[0] == pytest.approx(size("meets")[1] * 200 / 1112, rel=0.01) and "200 m" in plan.inner_text()
    )
    box = plan.locator(".canvas > svg .meets").bounding_box()
    reader.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 20)
    reader.sees(re.compile(r"sound.*1.00e-07\s+95% interval.*Meets", re.DOTALL), ".chosen-asset")
    reader.page.get_by_label("Colour by").select_option("pf")
    for words in "1e-3 to 1e-2 (1)", "Below 1e-6 (1)":
        reader.sees(words, plan)
    before = size("decade-1")[0]
    plan.press("-")
    assert size("decade-1")[0] == pytest.approx(before / 2, rel=0.01) and reader.fits_a_phone()
    reader.press("Next asset")
    reader.press(ODD)
    reader.expect(reader.page.get_by_role("heading", level=1)).to_have_text(ODD)


def test_models_are_imported_with_an_outcome_for_each(reader, http, analysed, study):
    def send(button):
        files = [{"name": name, "mimeType": "", "buffer": content} for name, content in contents.items()]
        reader.page.get_by_label("Models").set_input_files(files)
        reader.press(button)

    analysed("ranked", 1e-3)
    study.run = lambda *_, **__: iter(())
    tree = model(stage(loads={"Trees": [{"Label": "oak"}]}))
    contents = {"km 1.STIX": tree, "ranked.stix": tree, "broken.stix": b"no model"}
    reader.tolerates("404", "422")
    reader.go("portfolio/import")
    send("Only check")
    reader.sees("Nothing is stored", reader.panel("Outcome"))
    assert len(http.get("/v1/assets").json()["items"]) == 1
    send("Import")
    reader.sees(re.compile("Queued.*oak", re.DOTALL), reader.row("km 1"))
    reader.sees("Skipped", reader.row("ranked"))
    reader.sees(re.compile("broken.stix.*Refused.*no whole zip", re.DOTALL), reader.page.get_by_role("row").nth(1))
    assert [asset["id"] for asset in http.get("/v1/assets").json()["items"]] == ["ranked", "km 1"]
    assert reader.fits_a_phone()
    for button in "km 1", "New analysis":
        reader.press(button)
    reader.sees("oak", reader.editor)
