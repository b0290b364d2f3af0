"""Copying, finding, renaming, comparing and deleting analyses, from a scripted study."""

import re

import pytest

import geobeta

pytestmark = pytest.mark.deployment


def test_a_seed_keeps_all_its_digits(reader, http, submit, document):
    seed = 2**53 + 1
    reader.go(submit(document(method={"seed": seed})).removeprefix("/v1/"))
    reader.sees(str(seed), reader.panel("How it was found"))
    reader.press("Edit a copy")
    reader.sees(f"seed: {seed}", reader.editor)
    reader.press("Run")
    reader.sees("A copy of an earlier analysis")
    assert [item["seed"] for item in http.get("/v1/analyses").json()["items"]] == [seed, seed]


def test_a_copy_whose_original_has_gone_runs_as_a_document_of_its_own(reader, http, submit, document):
    reader.tolerates("422")
    reader.go((path := submit(document())).removeprefix("/v1/"))
    reader.sees("Finished")
    reader.press("Edit a copy")
    reader.sees("This is a copy")
    http.delete(path).raise_for_status()
    reader.press("Run")
    reader.sees("its original has been deleted")
    reader.press("Run")
    reader.sees("Finished")


def test_analyses_are_renamed_found_compared_and_deleted_by_keyboard(reader, http, submit, document, study):
    def on_point(level, progress):
        state = geobeta.Reliability(pf=level * 1e-3, interval=(level * 9e-4, level * 11e-4), margin=5 - level)
        return geobeta.Result(parameters={"level": level}, system=state, limit_states={"g": state})

    def tab_to(name, role="button", key="Tab"):
        control = reader.page.get_by_role(role, name=name, exact=True)
        reader.expect(control).to_be_visible()
        for _ in range(30):
            if control.evaluate("element => element === document.activeElement"):
                return
            reader.page.keyboard.press(key)
        raise AssertionError(f"{name} cannot be reached")

    keyboard, study.on_point = reader.page.keyboard, on_point
    paths = [submit(document(level, name=name)) for level, name in enumerate(["Süd <b>", "other", "third"], 1)]
    for path in paths:
        http.get(f"{path}/events")
    reader.go(paths[2].removeprefix("/v1/"))
    tab_to("Rename")
    keyboard.press("Enter")
    keyboard.type("sud, with a berm\n")
    reader.expect(reader.page.get_by_role("heading", level=1)).to_have_text("sud, with a berm")
    tab_to("Analyses", "link", "Shift+Tab")
    keyboard.press("Enter")
    tab_to("Search", "searchbox")
    keyboard.type("SUD")
    reader.expect(reader.page.get_by_role("table").get_by_role("link")).to_have_text(["sud, with a berm", "Süd <b>"])
    for name in "sud, with a berm", "Süd <b>":
        tab_to(f"Compare {name}", "checkbox")
        keyboard.press("Space")
    tab_to("Compare")
    keyboard.press("Enter")
    reader.sees(re.compile(r"sweep.level\s+\[1\]\s+\[3\]"), reader.panel("Input"))
    reader.sees(re.compile(r"1.00e-03.*3.00e-03.*3.00 times A\s+the intervals do not", re.S), reader.panel("Results"))
    assert reader.fits_a_phone()

    reader.page.go_back()
    tab_to("Delete Süd <b>")
    reader.page.once("dialog", lambda question: question.accept())
    keyboard.press("Enter")
    reader.expect(reader.page.get_by_role("table").get_by_role("link")).to_have_text(["sud, with a berm"])
    assert [http.get(path).status_code for path in paths] == [404, 200, 200]
