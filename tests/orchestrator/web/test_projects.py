"""Two projects in one browser. Nothing of one is shown in the other, or sent to it."""

import pytest

from geobeta_services.orchestrator.keys import key_format

pytestmark = pytest.mark.deployment

NORTH, NORTH_TOO, SOUTH = (key_format.new_key() for _ in range(3))


@pytest.fixture
def http(serving, monkeypatch):
    entries = key_format.entry("north", NORTH), key_format.entry("north", NORTH_TOO), key_format.entry("south", SOUTH)
    monkeypatch.setenv("GEOBETA_API_KEYS", ",".join(entries))
    with serving() as http:
        for key in NORTH, SOUTH:
            http.put("/v1/assets/a", json={"name": "as it was"}, headers=bearer(key)).raise_for_status()
        yield http


@pytest.fixture
def north(reader):
    reader.go("nowhere")
    reader.sign_in(NORTH, "north", keep=True)
    return reader


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def names(http, id):
    return [http.get(f"/v1/assets/{id}", headers=bearer(key)).json().get("name") for key in (NORTH, SOUTH)]


def traces(tab, words):
    """Whether the tab or the browser's storage holds these words anywhere."""
    return words in tab.page.content() + tab.page.evaluate("JSON.stringify([localStorage, sessionStorage])")


def test_a_tab_keeps_its_key_and_its_drafts_whatever_another_is_given(north, http, formula):
    north.go()
    north.editor.fill(formula)
    north.go("portfolio/assets/a/edit")
    north.fill({"Name": "changed"})
    south = north.new_tab()
    south.go()
    south.sees("by-formula", south.editor)
    south.page.once("dialog", lambda question: question.accept())
    south.sign_in(SOUTH, "south", keep=True)
    south.sees("flooded-levee", south.editor)
    assert not traces(south, "by-formula")

    north.press("Save")
    north.sees("Not analysed")
    assert names(http, "a") == ["changed", "as it was"]
    north.page.reload()
    north.sees("Project north", "header")
    north.press("Editor")
    north.sees("by-formula", north.editor)
    assert "north" in north.page.title()


def test_an_address_is_only_followed_with_its_own_projects_key(north, http):
    north.go("portfolio")
    north.sign_in(SOUTH, "south", keep=False)
    address = north.page.get_by_role("link", name="as it was").evaluate("link => link.href")
    other = north.new_tab()
    other.page.goto(address)
    other.sees("Project south", "header")
    other.press("Edit the asset")
    other.fill({"Name": "changed"})
    other.press("Save")
    other.sees("Not analysed")
    assert names(http, "a") == ["as it was", "changed"]

    later = north.new_tab()
    for tab in north, other:
        tab.page.close()
    later.page.goto(address)
    later.sees("It is of south, and this tab has the key of north")
    later.press("Stay in north")
    later.sees("as it was")


def test_a_kept_key_with_drafts_is_not_replaced_unasked(north, formula):
    north.go()
    north.editor.fill(formula)
    north.page.once("dialog", lambda question: question.dismiss())
    north.sign_in(SOUTH, "south", keep=True)
    north.sees("flooded-levee", north.editor)
    other = north.new_tab()
    other.go()
    other.sees("Project north", "header")
    other.expect(other.document_picker).to_contain_text("by-formula")


def test_a_key_that_is_forgotten_takes_its_documents_from_every_tab(north, formula):
    north.tolerates("401")
    north.go()
    north.editor.fill(formula)
    other = north.new_tab()
    other.go()
    other.sees("by-formula", other.editor)
    other.press("Portfolio")
    other.sees("as it was")
    north.page.locator("#key-button").click()
    north.sees("1 draft of north", "dialog")
    north.press("Forget the key")
    for tab in north, other:
        tab.sees("needs a valid API key", "#banner")
        assert not any(traces(tab, words) for words in ("by-formula", "as it was", NORTH))


def test_a_new_key_leaves_a_form_as_it_was_typed_unless_that_holds_another_projects_asset(north, http):
    north.tolerates("404")
    north.go("portfolio/assets/a/edit")
    north.fill({"Name": "half"})
    north.sign_in(NORTH_TOO, "north", keep=False)
    north.expect(north.page.get_by_label("Name", exact=True)).to_have_value("half")
    north.sign_in(SOUTH, "south", keep=False)
    north.expect(north.page.get_by_label("Name", exact=True)).to_have_value("as it was")
    north.go("portfolio/new")
    north.sees("Add an asset")
    north.fill({"Id": "b", "Name": "typed before"})
    north.sign_in(NORTH, "north", keep=False)
    north.press("Save")
    north.sees("Not analysed")
    assert names(http, "b") == ["typed before", None]


def test_a_key_and_a_draft_that_an_earlier_release_stored_are_still_there(reader, formula):
    reader.go("nowhere")
    stored = {"key": NORTH, "open": "draft.1", "draft.1": {"text": formula, "at": 1}}
    write = (
        "all => Object.entries(all).forEach(([key, value]) => localStorage[`geobeta.${key}`] = JSON.stringify(value))"
    )
    reader.page.evaluate(write, stored)
    tab = reader.new_tab()
    tab.go()
    tab.sees("Project north", "header")
    assert tab.text() == formula


def test_a_key_whose_project_is_not_known_yet_is_left_like_any_other(reader, http):
    reader.tolerates("ERR_FAILED")
    reader.context.add_init_script(f"localStorage['geobeta.key'] ??= '\"{NORTH}\"'")
    reader.page.route(
        "**/v1/project",
        lambda route: route.abort() if NORTH in route.request.headers["authorization"] else route.continue_(),
    )
    reader.go("portfolio/assets/a/edit")
    reader.fill({"Name": "north's"})
    reader.sign_in(SOUTH, "south", keep=False)
    reader.expect(reader.page.get_by_label("Name", exact=True)).to_have_value("as it was")
