"""Headless Chromium on the page, against `geobeta serve` with a key or against the scripted service."""

import copy
import os
import re
import subprocess
import sys
from urllib.parse import urljoin

import httpx
import pytest
from tests.deployment.rig.programs import find, free_ports

from geobeta_services.orchestrator.keys import key_format

FLAGS = "gpu", "quic", "background-networking", "component-update", "sync"
TIMEOUT_MS = int(os.environ.get("GEOBETA_TEST_PATIENCE", 300_000))  # ms; the first solve compiles the solver
PHONE = {"width": 360, "height": 740}
FORMULA = """\
version: 1
name: by-formula
parameters: {load: 7}
variables:
  r: {distribution: normal, mean: 10, std: 1}
limit_states:
  strength: r - load
"""


class ServeProcess:
    """A `geobeta serve` on loopback that can be stopped, and started again on the same port."""

    def __init__(self, folder):
        [self._port], self._folder, self.key = free_ports(1), folder, key_format.new_key()
        self.url = f"http://127.0.0.1:{self._port}"
        self.http = httpx.Client(base_url=self.url, headers={"Authorization": f"Bearer {self.key}"}, trust_env=False)

    def start(self):
        command = [sys.executable, "-m", "geobeta_services.cli", "serve", "--workers=1"]
        command += [f"--port={self._port}", f"--data-dir={self._folder}"]
        environment = os.environ | {"GEOBETA_API_KEYS": key_format.entry("tests", self.key)}
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, text=True)
        assert self._process.stdout.readline() == f"geobeta is ready at {self.url}\n"

    def stop(self):
        self._process.terminate()
        self._process.communicate()


class Visitor:
    """A browser's profile. It notes all that its pages ask for, and all that they log as an error."""

    def __init__(self, context, url, expect):
        self.context, self.url, self.expect = context, url, expect
        self.requests, self.errors, self._tolerated = [], [], []
        context.on("request", lambda request: self.requests.append(request))
        context.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        context.on("weberror", lambda error: self.errors.append(error.error.stack))
        self.page = context.new_page()

    editor = property(lambda self: self.page.get_by_role("textbox", name="Document"))
    document_picker = property(lambda self: self.page.get_by_label("Example or draft"))

    def new_tab(self):
        tab = copy.copy(self)
        tab.page = self.context.new_page()
        return tab

    def row(self, name):
        return self.page.get_by_role("row").filter(has=self.page.get_by_role("link", name=name, exact=True))

    def fill(self, fields):
        for label, text in fields.items():
            self.page.get_by_label(label, exact=True).fill(text)

    def answer(self, button, accept=True):
        """Press a button that asks whether to go on, and return its question."""
        asked = []
        self.page.once("dialog", lambda box: (asked.append(box.message), box.accept() if accept else box.dismiss()))
        with self.page.expect_event("dialog"):
            self.press(button)
        return asked[0]

    def text(self):
        """The document in the editor."""
        return self.download("Save file")

    def go(self, address=""):
        """Within a tab it does not load the page again."""
        self.page.goto(urljoin(self.page.url if self.page.url.startswith(self.url) else f"{self.url}/", f"#/{address}"))

    def press(self, name):
        controls = (self.page.get_by_role(role, name=name, exact=True) for role in ("button", "link"))
        next(controls).or_(next(controls)).click()

    def panel(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def sees(self, words, within="main"):
        place = self.page.locator(within) if isinstance(within, str) else within
        self.expect(place).to_contain_text(words, use_inner_text=True)

    def verdict_is(self, words):
        self.expect(self.page.locator("#verdict:not([data-state=pending])")).to_have_text(words)

    def give_key(self, key):
        self.page.get_by_label("Key", exact=True).fill(key)
        self.page.keyboard.press("Enter")

    def sign_in(self, key, project, keep):
        self.page.locator("#key-button").click()
        self.page.get_by_label("Keep it").set_checked(keep)
        self.give_key(key)
        self.expect(self.page.get_by_role("dialog")).to_be_hidden()
        self.sees(f"Project {project}", "header")

    def run(self, text):
        self.go()
        self.editor.fill(text)
        self.press("Run")
        self.page.wait_for_url(re.compile("#/analyses/"))
        return self.page.url.rpartition("/")[2]

    def download(self, name):
        with self.page.expect_download() as saved:
            self.press(name)
        return saved.value.path().read_text("utf-8-sig")

    def fits_a_phone(self):
        before = self.page.viewport_size
        self.page.set_viewport_size(PHONE)
        width = self.page.evaluate("document.documentElement.scrollWidth")
        self.page.set_viewport_size(before)
        return width <= PHONE["width"]

    def tolerates(self, *causes):
        """Chromium itself logs each request that is refused or fails, whatever the page makes of that."""
        self._tolerated += [f"Failed to load resource: .*{cause}" for cause in causes]

    def tolerates_probes(self):
        """Playwright looks into a frame with scripts of its own, and the report's sandbox blocks their timers."""
        self._tolerated.append("Blocked script execution in 'blob:")

    def check_errors_and_requests(self):
        assert [error for error in self.errors if not any(re.match(cause, error) for cause in self._tolerated)] == []
        urls = [request.url for request in self.requests]
        assert (
            urls and [url for url in urls if not url.startswith((f"{self.url}/", f"blob:{self.url}/", "data:"))] == []
        )
        assert [url for url in urls if "gb_" in url and not url.startswith("data:")] == []


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running, which must not outlast these tests."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in FLAGS)]
        yield playwright.chromium.launch(executable_path=find("chromium"), args=flags)


@pytest.fixture
def visit(browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=TIMEOUT_MS)
    visitors = []

    def visit(url):
        context = browser.new_context(viewport={"width": 1360, "height": 860})
        context.set_default_timeout(TIMEOUT_MS)
        visitors.append(Visitor(context, str(url).rstrip("/"), expect))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.context.close()
        visitor.check_errors_and_requests()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    served = ServeProcess(tmp_path_factory.mktemp("served"))
    with served.http:
        try:
            served.start()
            yield served
        finally:
            served.stop()


@pytest.fixture
def user(visit, served):
    """In the editor of the real service, with its key kept in the browser."""
    user = visit(served.url)
    user.go("nowhere")
    user.sign_in(served.key, "tests", keep=True)
    user.go()
    user.verdict_is("Ready to run")
    return user


@pytest.fixture
def reader(http, visit):
    """A visitor of the service with the scripted study."""
    return visit(http.base_url)


@pytest.fixture
def formula():
    """β = 10 − load."""
    return FORMULA
