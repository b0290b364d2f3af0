"""Errors as they are typed, and text that is never lost."""

from itertools import combinations

import pytest

pytestmark = pytest.mark.deployment


def marked(user):
    return user.page.locator(".cm-gutters .marked")


def shows(user, text, editor=None):
    user.expect((editor or user.editor).locator(".cm-line")).to_have_text(text.split("\n"))


@pytest.mark.parametrize(
    "sound, broken, cause, drawn",
    [
        ("name: flooded-levee", "name: a: b", "not valid YAML", "of an earlier text"),
        ("    mean: 42", "    maen: 42", "did you mean 'mean'", "of an earlier text"),
        ("[30, 10], [26, 10]]", "[26, 10], [30, 10]]", "crosses itself", "has an error"),
    ],
    ids=["syntax", "key", "geometry"],
)
def test_an_error_is_marked_at_its_line(user, sound, broken, cause, drawn):
    user.tolerates("422")
    text = user.text()
    line = text[: text.index(sound)].count("\n") + 1
    user.editor.fill(text.replace(sound, broken))
    user.sees(cause, user.page.get_by_role("list", name="Errors"))
    user.sees(drawn, user.panel("Section"))
    user.press(f"Line {line}")
    user.expect(marked(user)).to_have_text([str(line)])
    user.expect(user.editor).to_be_focused()
    user.page.keyboard.type(" ")
    assert user.text().split("\n")[line - 1] == " " + text.replace(sound, broken).split("\n")[line - 1]
    user.press("Run")
    user.sees("It was not run")

    user.editor.fill(text)
    user.verdict_is("Ready to run")
    user.expect(marked(user)).to_have_count(0)


def test_formulas_have_no_section_and_warnings_are_shown(user, formula):
    user.editor.fill(formula.replace("variables:\n", "variables:\n  idle: {distribution: normal, mean: 1, std: 1}\n"))
    user.verdict_is("Ready to run, with 1 warning")
    user.sees("idle", user.page.get_by_role("list", name="Warnings"))
    user.sees("no model", user.panel("Section"))
    user.expect(user.panel("Section").get_by_role("img")).to_be_hidden()


def test_the_labels_of_a_crowded_section_keep_apart(user):
    user.document_picker.select_option(label="quay-wall")
    user.sees("barrette_4", user.panel("Section"))
    boxes = user.page.locator("text.label").evaluate_all("all => all.map((one) => one.getBoundingClientRect())")
    for one, other in combinations(boxes, 2):
        across = min(one["right"], other["right"]) - max(one["left"], other["left"])
        down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
        assert min(across, down) < 3  # a box has some room round its letters
    assert len(boxes) > 10


def test_a_point_of_a_sweep_is_drawn_and_may_vanish(user):
    user.tolerates("422")
    text = user.text().replace("value: 13", "value: 10 * flood")
    user.editor.fill(text + "sweep: {flood: [6, 7, 8]}")
    user.page.get_by_label("Point of the sweep").select_option(label="flood = 8")
    user.sees("traffic: 80 kPa", user.panel("Section"))
    user.editor.fill(text + "sweep: {flood: [5, 7]}")
    user.sees("traffic: 50 kPa", user.panel("Section"))
    user.verdict_is("Ready to run")


def test_a_late_answer_does_not_replace_a_newer_one(user, formula):
    held = []
    user.page.route("**/v1/checks?*", lambda route: held.append(route), times=1)
    with user.page.expect_request("**/v1/checks?*"):
        user.editor.fill("version: 2")
    user.editor.fill(formula)
    user.sees("no model", user.panel("Section"))
    held[0].fulfill(status=422, json={"detail": "late", "faults": [{"path": "version", "message": "late", "line": 1}]})
    user.page.evaluate("fetch('healthz').then((answer) => answer.text())")  # which is answered after it
    assert user.page.locator("#verdict").inner_text() == "Ready to run" and marked(user).count() == 0


def test_a_429_is_waited_out(user, formula):
    user.tolerates("429")
    refusal = {"status": 429, "headers": {"Retry-After": "3600"}, "json": {"detail": "slow down"}}
    user.page.route("**/v1/checks?*", lambda route: route.fulfill(**refusal), times=1)
    user.editor.fill(formula)
    user.sees("Slow down.", "#banner")
    user.expect(user.page.locator("#verdict")).to_have_text("Checking…")
    user.press("Try now")
    user.sees("no model", user.panel("Section"))


def test_text_outlasts_a_reload_an_example_a_paste_and_another_tab(user, formula):
    def drafts():
        user.document_picker.focus()
        values = [
            option.get_attribute("value")
            for option in user.document_picker.locator("optgroup[label*=drafts] option").all()
        ]
        return {user.document_picker.select_option(value) and user.text() for value in values}

    user.editor.fill(formula)
    user.page.reload()
    shows(user, formula)

    other = user.context.new_page()
    other.goto(user.url)
    for page, key in (other, "#"), (user.page, " "):
        area = page.get_by_role("textbox", name="Document")
        shows(user, formula, area)
        area.press("Control+End")
        area.press(key)
        user.page.wait_for_function('key => Object.values(localStorage).some((v) => v.includes(`n${key}"`))', arg=key)
    other.close()

    user.editor.fill(pasted := formula.replace("by-formula", "pasted"))
    user.document_picker.select_option(label="river-levee")
    assert "name: river-levee" in user.text()
    assert drafts() == {formula + "#", formula + " ", pasted}

    deleted = user.text()
    user.page.once("dialog", lambda question: question.accept())
    user.press("Delete this draft")
    assert drafts() == {formula + "#", formula + " ", pasted} - {deleted}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_opened_and_saved(user, formula, tmp_path, encoding):
    text = f"# 20 kN/m³ and 30°\n{formula}"
    (file := tmp_path / "own.yaml").write_text(text, encoding, newline="\r\n")
    user.page.locator("input[type=file]").set_input_files(file)
    shows(user, text)
    assert user.download("Save file") == text


def test_a_full_storage_is_told_and_the_text_stays(user, formula):
    user.page.evaluate("() => { Storage.prototype.setItem = () => { throw new DOMException('full'); }; }")
    user.editor.fill(formula)
    user.sees("would not outlast a reload")
    user.document_picker.select_option(label="river-levee")
    user.document_picker.select_option(index=1)
    shows(user, formula)


def test_a_document_is_typed_with_suggestions(user):
    user.tolerates("422")
    keyboard, suggestions = user.page.keyboard, user.page.get_by_role("listbox", name="Completions")

    def type_until_offered(text, word):
        keyboard.type(text)
        user.expect(suggestions.get_by_role("option").first).to_contain_text(word)
        user.expect(user.page.locator(".cm-tooltip-autocomplete-disabled")).to_have_count(0)

    user.editor.press("Control+a")
    type_until_offered("version: 1\nvari", "The uncertain quantities")
    keyboard.press("Tab")
    type_until_offered("\nmean: {dis", "distribution")
    keyboard.press("ArrowDown")
    keyboard.press("Enter")
    type_until_offered("logn", "lognormal")
    keyboard.press("Tab")
    keyboard.type(", cov: 1")
    user.sees("The coefficient of variation", user.page.get_by_role("note"))
    type_until_offered("}\nc:\nme", "mean")
    keyboard.press("Enter")
    keyboard.press("Tab")
    user.expect(user.editor).not_to_be_focused()
    assert user.text() == "version: 1\nvariables: \n  mean: {distribution: lognormal, cov: 1}\n  c:\n    me\n    "


def test_a_dropped_file_replaces_the_text_and_a_long_one_is_marked(user, formula):
    user.tolerates("422")
    text = "# a comment\n" * 5000 + formula + "unit: si"
    files = user.page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'long.yaml')); return data; }", text
    )
    user.editor.dispatch_event("drop", {"dataTransfer": files})
    user.press("Line 5008")
    user.expect(user.page.locator(".cm-line.marked")).to_be_in_viewport()
    user.expect(user.editor).to_have_accessible_description("1 error on line 5008")
    assert user.text() == text and user.fits_a_phone()
