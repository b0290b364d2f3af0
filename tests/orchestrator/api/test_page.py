"""The routes of the web page. tests/orchestrator/web tests what a browser makes of them."""

import base64
import hashlib
import re
from pathlib import Path
from urllib.parse import urljoin

import pytest

import geobeta
from geobeta.report._html import document as report_page
from geobeta_services import orchestrator, starters
from geobeta_services.orchestrator.keys import key_format

WEB = Path(orchestrator.__file__).with_name("web")
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", "": "text/html"}


@pytest.fixture
def locked(serving, monkeypatch):
    monkeypatch.setenv("GEOBETA_API_KEYS", key_format.entry("north", key_format.new_key()))
    with serving() as http:
        yield http


def policy(response):
    rules = [rule.split() for rule in response.headers["Content-Security-Policy"].split("; ")]
    return {name: sources for name, *sources in rules}


def test_every_file_is_reached_from_the_page_and_needs_no_key(locked):
    seen, waiting = set(), ["/"]
    while waiting:
        seen.add(path := waiting.pop())
        response = locked.get(path).raise_for_status()
        assert response.headers["Content-Type"].startswith(TYPES[Path(path).suffix])
        assert response.headers["X-Content-Type-Options"] == "nosniff"
        links = re.findall(r'(?:src=|href=|^(?:import .*|}) from )"([^"#]+)"', response.text, re.MULTILINE)
        waiting += {urljoin(path, link) for link in links} - seen - set(waiting)
    files = {f"/page/{file.relative_to(WEB).as_posix()}" for file in WEB.rglob("*.*")}
    assert seen == files - {"/page/index.html"} | {
        "/",
        "/page/common/responses.js",
        "/page/common/units.js",
        "/page/editor/schema.js",
    }


def test_the_policy_allows_no_other_origin_and_no_inline_script(http):
    rules = policy(http.get("/"))
    assert rules["default-src"] == rules["base-uri"] == rules["form-action"] == rules["trusted-types"] == ["'none'"]
    assert rules["script-src"] == rules["connect-src"] == rules["frame-ancestors"] == ["'self'"]
    sources = {source for listed in rules.values() for source in listed if not source.startswith("'sha256-")}
    assert sources == {"'none'", "'self'", "'script'", "data:", "blob:"}


def test_the_policy_allows_the_style_of_a_report(http):
    [style] = re.findall("<style>(.*)</style>", report_page("any"), re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    assert f"'sha256-{digest}'" in policy(http.get("/"))["style-src"]


def test_the_open_paths_lead_to_nothing_else(locked):
    for path in "%2e%2e/api/page.py", "..%2fapi%2fpage.py", "%2e%2e/v1/analyses", "", "style", "app.js%00":
        assert locked.get(f"/page/{path}").status_code == 404, path
    assert [locked.get(path).status_code for path in ("/page", "/pages/app.js", "/v1/analyses")] == [401] * 3
    assert locked.post("/").status_code == 405


def test_without_keys_the_page_is_not_served_under_a_foreign_name(http):
    assert http.get("/", headers={"Host": "a.example"}).status_code == 403


def test_a_file_that_the_browser_has_is_not_sent_again(http):
    first = http.get("/page/app.js")
    known = {"If-None-Match": first.headers["ETag"]}
    assert first.headers["Cache-Control"] == "no-cache"
    assert [http.get(path, headers=known).status_code for path in ("/page/app.js", "/")] == [304, 200]


def test_the_examples_can_be_read_and_name_no_path_of_the_server(locked):
    examples = locked.get("/page/examples.json").json()
    assert [example["name"] for example in examples] == starters.names() != []
    for example in examples:
        assert geobeta.loads(example["text"]).name and example["summary"]
        assert "$schema" not in example["text"]
