"""The manual's documents and Python snippets run. The tutorial has a test of its own."""

import json
import math
import shutil

import pytest
from tools.manual import DOCS, ROOT, tutorial
from tools.manual.blocks import code_blocks

import geobeta
from geobeta.spec.quantities import flatten

PAGES = {
    str(page.relative_to(DOCS)): page.read_text("utf-8") for page in sorted(DOCS.rglob("*.md")) if page != tutorial.PAGE
}
DOCUMENTS = {
    f"{name}-{index}": code for name, page in PAGES.items() for index, code in enumerate(code_blocks(page, "yaml"))
}
SNIPPETS = {name: code for name, page in PAGES.items() if (code := "".join(code_blocks(page, "python")))}
COARSE_MESH = {"elements": 150, "adapt": False}


@pytest.fixture(scope="module")
def client():
    with pytest.MonkeyPatch.context() as environment:
        environment.setenv("GEOBETA_NO_WEBHOOK_DELIVERY", "1")  # a snippet registers a webhook
        with geobeta.local(workers=1) as client:
            yield client


@pytest.fixture(scope="module")
def levee():
    """The tutorial's uncertain levee, made cheaper."""
    document = geobeta.loads(code_blocks(tutorial.PAGE.read_text("utf-8"), "yaml")[1]).to_dict()
    document["model"]["mesh"] = COARSE_MESH
    return document | {"method": {"type": "form"}}


@pytest.fixture(scope="module")
def job(client, levee):
    job = client.submit(levee)
    job.result()
    return job


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_document_is_valid_and_runs(name, client):
    """A model is only solved at its means, on a coarse mesh."""
    analysis = geobeta.loads(DOCUMENTS[name])
    assert analysis.warnings() == []
    document = analysis.to_dict()
    if analysis.model:
        document["model"]["mesh"] = COARSE_MESH
        document["method"] = {"type": "deterministic"}
    else:
        document["method"] = {"seed": 1} | document.get("method", {})
    [result] = client.submit(document).result().results
    values = flatten(result.responses).values() if analysis.model else [(result.annual or result.system).pf]
    assert values and all(0 < value < math.inf for value in values)


@pytest.mark.parametrize("name", SNIPPETS)
def test_the_python_of_a_page_runs(name, client, job, levee, tmp_path, monkeypatch):
    """Pages may rely on `levee.yaml`, the examples' data, a `client` and a finished `job`."""
    (tmp_path / "levee.yaml").write_text(json.dumps(levee))
    shutil.copytree(ROOT / "examples/data", tmp_path / "examples/data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(geobeta, "Client", lambda url: client, raising=False)
    exec(compile(SNIPPETS[name], name, "exec"), {"geobeta": geobeta, "client": client, "job": job})
