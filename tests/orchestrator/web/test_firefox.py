"""The main path in Firefox, on the real services. Playwright drives only its own Firefox, so this uses Selenium."""

import pytest
from tests.deployment.rig.programs import find, free_ports
from tests.orchestrator.web.conftest import TIMEOUT_MS

from geobeta.spec.formatting import interval

pytestmark = pytest.mark.deployment

SLOPE = """\
# A slope in clay
version: 1
name: in-firefox
parameters: {q: 10}
variables: {su: {distribution: lognormal, mean: 25, cov: 0.2}}
hazard: {q: {distribution: gumbel, mean: 10, std: 2}}
model: {materials: {clay: {unit_weight: 18, cohesion: su}}, mesh: {elements: 60, adapt: false},
  regions: [{material: clay, polygon: [[0, -4], [30, -4], [30, 0], [18, 0], [12, 5], [0, 5]]}],
  loads: [{type: pressure, line: [[4, 5], [10, 5]], value: q}]}
method: {seed: 1}"""
NOTE_ERRORS = """
window.errors = [];
for (const type of ["error", "unhandledrejection", "securitypolicyviolation"])
  addEventListener(type, (event) => errors.push(`${type}: ${event.message ?? event.reason ?? event.sample}`));
"""


class Firefox:
    """Each step waits until it can be taken."""

    def __init__(self, driver):
        from selenium.common.exceptions import WebDriverException
        from selenium.webdriver.support.wait import WebDriverWait

        self.driver = driver
        self.until = WebDriverWait(driver, TIMEOUT_MS / 1000, 0.05, [WebDriverException]).until

    def shown(self, path, by="xpath"):
        return self.until(lambda _: [one for one in self.driver.find_elements(by, path) if one.is_displayed()])[0]

    def press(self, name):
        self.until(lambda _: self.shown(f"//*[self::a or self::button][normalize-space()='{name}']").click() or True)

    def type(self, label, text):
        self.shown(f"//label[normalize-space()='{label}']//*[self::input or self::textarea]").send_keys(text)

    def sees(self, words):
        self.until(lambda _: words in self.driver.find_element("tag name", "body").text, words)


@pytest.fixture
def firefox(tmp_path):
    from selenium import webdriver

    options = webdriver.FirefoxOptions()
    options.binary_location = find("firefox-esr")
    options.add_argument("-headless")
    for name, value in {"folderList": 2, "dir": str(tmp_path), "alwaysOpenPanel": False}.items():
        options.set_preference(f"browser.download.{name}", value)
    service = webdriver.FirefoxService(find("geckodriver"), port=free_ports(1)[0])
    with webdriver.Firefox(options, service) as driver:
        driver.set_window_size(1360, 1000)
        yield Firefox(driver)


def test_an_asset_is_added_analysed_reported_ranked_and_compared(firefox, served, tmp_path, eventually):
    from selenium.webdriver import Keys

    driver = firefox.driver
    driver.get(served.url)
    driver.execute_script(NOTE_ERRORS)
    firefox.type("Key", served.key + Keys.ENTER)
    for words in "Project tests", "Ready to run":
        firefox.sees(words)
    firefox.press("Portfolio")
    firefox.press("Add an asset")
    for label, text in {"Id": "km 1", "Target β": "4,5", "Location": "5.1, 52\n5.11, 52"}.items():
        firefox.type(label, text)
    firefox.press("Save")
    firefox.press("New analysis")
    firefox.sees("Nothing to check yet")
    editor = firefox.shown("[aria-label=Document][role=textbox]", "css selector")
    editor.click()
    driver.execute_script("document.execCommand('insertText', false, arguments[0])", SLOPE)
    firefox.sees("Ready to run")
    editor.send_keys(Keys.CONTROL, Keys.ENTER)
    firefox.sees("Finished")

    [analysis] = served.http.get("/v1/analyses").json()["items"]
    yearly = interval(analysis["annual"]["interval"])
    firefox.sees(yearly)
    for figure in "Fragility curve", "Section":
        assert firefox.shown(f"svg[aria-label^='{figure}']", "css selector").size["height"] > 100
    firefox.press("Open the report")
    driver.switch_to.frame(firefox.shown("//iframe"))
    firefox.sees(yearly)
    assert firefox.shown("//body").value_of_css_property("max-width") == "900px"
    assert firefox.shown("//img").get_property("naturalWidth") > 0
    driver.switch_to.default_content()

    firefox.press("Back to the analysis")
    firefox.press("Edit a copy")
    firefox.sees("# A slope in clay")
    firefox.press("Run")
    firefox.press("Compare with the original")
    firefox.sees("Both have the same input and seed")

    firefox.press("Portfolio")
    firefox.sees(yearly)
    firefox.press("CSV")
    eventually(lambda: any("km 1" in file.read_text("utf-8") for file in tmp_path.glob("*.csv")))
    firefox.press("Plan")
    firefox.sees("Misses its target (1)")
    assert driver.execute_script("return errors") == []
