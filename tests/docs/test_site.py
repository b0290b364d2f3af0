"""The built site."""

import re
import subprocess
import sys

import pytest
from tools.manual import ROOT

import geobeta

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder], cwd=ROOT, check=True)
    return folder


def test_it_has_every_public_name_and_every_key_of_a_result(site):
    anchors = set(re.findall(r'id="geobeta\.([\w.]+)"', (site / "reference/sdk-api.html").read_text("utf-8")))
    public = {name: getattr(geobeta, name) for name in geobeta.__all__}
    keys = {f"{name}.{key}" for name, kind in public.items() for key in getattr(kind, "model_fields", ())}
    assert {*public, *keys} - anchors == set()


def test_it_loads_nothing_from_another_host(site):
    foreign = re.compile(r'<(?:script|link|img)\b[^>]*\b(?:src|href)="(?:https?:)?//')
    pages = list(site.rglob("*.html"))
    assert pages
    assert [page.name for page in pages if foreign.search(page.read_text("utf-8"))] == []
