"""The ranking, from a scripted study. What is not known never looks safe."""

import json
import re
import threading

import pytest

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


def row(reader, name):
    return reader.page.get_by_role("row").filter(has=reader.page.get_by_role("link", name=name, exact=True))


def order_is(reader, *names):
    reader.expect(reader.page.get_by_role("table", name="Assets").get_by_role("link")).to_have_text(names)


def test_the_worst_come_first_after_the_unknown(reader, assets):
    reader.go("portfolio")
    order_is(reader, "broken", "new", "no-hazard", ODD, "unseen", "sound")
    for name, words in {"broken": "Analysis failed", "new": "Not analysed", "no-hazard": "No yearly Pf"}.items():
        reader.sees(re.compile(rf"Not ranked.*Unknown.*{words}", re.DOTALL), row(reader, name))
    reader.sees(re.compile(r"95% interval 8.00e-03 to 1.20e-02.*Misses its target", re.DOTALL), row(reader, ODD))
    reader.sees(re.compile(r"< 3.00e-05.*< 3.00\s+95% bound.*Undecided", re.DOTALL), row(reader, "unseen"))
    reader.expect(reader.page.locator(".good")).to_have_count(1)
    reader.sees("Meets its target", row(reader, "sound"))
    assert reader.fits_a_phone()

    reader.press(ODD)
    reader.expect(reader.page.get_by_role("heading", level=1)).to_have_text(ODD)
    reader.sees("1.00e-02", reader.panel("Its analyses"))
    assert reader.fits_a_phone()


def test_filters_outlast_a_reload_and_apply_to_downloads(reader, assets):
    reader.go("portfolio")
    reader.page.get_by_label("Rank by").select_option("risk")
    reader.page.get_by_label("Reach", exact=True).fill("north")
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
    reader.expect(row(reader, "broken")).to_be_in_viewport()
    reader.page.get_by_text("Filters and length effect").click()
    reader.page.get_by_label("Tag").fill("clay")
    order_is(reader, ODD)


def test_the_length_effect_and_reaches(reader, assets):
    reader.tolerates("422")
    reader.go("portfolio")
    length = reader.page.get_by_label("Independent length")
    length.fill("-1")
    reader.sees("independent_length")
    length.fill("50")
    reader.sees("2.97e-02", row(reader, ODD))  # 1 − 0.99³
    reader.press("Reaches")
    reader.sees("2.97e-02", row(reader, "north").first)
    reader.sees("Unknown", row(reader, "south"))
    assert reader.fits_a_phone()


def test_pages_are_turned(reader, http):
    for number in range(51):
        http.put(f"/v1/assets/a{number:02}", json={}).raise_for_status()
    reader.go("portfolio")
    reader.press("Next page")
    order_is(reader, "a50")
    reader.press("Previous page")
    order_is(reader, *(f"a{number:02}" for number in range(50)))


def test_the_ranking_follows_an_analysis_that_is_under_way(reader, http, study, yearly, document):
    yearly[1] = 1e-3
    study.held.add(1)
    http.put("/v1/assets/a", json={})
    http.post("/v1/assets/a/analyses", json=document(1)).raise_for_status()
    reader.go("portfolio")
    reader.sees("Waiting for 1 analysis")
    study.held.clear()
    reader.sees("1.00e-03", row(reader, "a"))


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
    upload("Submit", table)
    reader.sees("Queued", row(reader, ODD))
    reader.sees(re.compile("Refused.*line 3: column 'level'.*<i>high", re.DOTALL), row(reader, "b"))
    assert reader.fits_a_phone()
