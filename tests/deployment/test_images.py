"""Each image by itself."""

import os
import platform

import pytest
from tests.deployment.rig.images import SERVICES
from tests.deployment.rig.programs import ROOT, run

pytestmark = pytest.mark.deployment

LARGE = {"numba", "shapely", "fastapi", "sqlalchemy", "matplotlib", "pip", "ezdxf"}


@pytest.mark.parametrize(
    "service, needed",
    [
        ("orchestrator", {"fastapi", "sqlalchemy", "matplotlib", "shapely"}),
        ("field", set()),
        ("fem", {"numba", "shapely"}),
    ],
)
def test_an_image_has_only_the_libraries_that_it_needs(images, service, needed):
    _, root = images.create(f"localhost/geobeta/{service}")
    assert {path.name for path in root.glob("opt/geobeta/lib/*/site-packages/*")} & LARGE == needed


@pytest.mark.parametrize("service", SERVICES)
def test_a_service_is_not_root_and_cannot_change_its_code(images, service):
    script = "id -u; find /opt /usr /etc -writable ! -type l 2> /dev/null; true"
    assert images.run(f"localhost/geobeta/{service}", ["sh", "-c", script]).stdout.split() == ["10001"]


def test_the_orchestrator_holds_the_web_page_and_its_examples(images):
    script = "from geobeta_services.orchestrator.api.routes import page; "
    script += "page._security_headers(); print(*page._files())"
    served = images.run("localhost/geobeta/orchestrator", ["python", "-c", script]).stdout.split()
    web = ROOT / "services/geobeta_services/orchestrator/web"
    generated = {"examples.json", "common/responses.js", "common/units.js", "editor/schema.js"}
    assert set(served) == {str(file.relative_to(web)) for file in web.rglob("*.*")} | generated
    _, root = images.create("localhost/geobeta/orchestrator")
    shipped = {file.name for file in root.glob("opt/packages/geobeta_services/_examples/*.yaml")}
    assert shipped == {file.name for file in ROOT.glob("examples/*.yaml")}


def test_kernels_are_compiled_for_a_level_and_not_for_this_processor(images):
    _, root = images.create("localhost/geobeta/fem")
    indexes = list(root.glob("opt/kernels/*/*.nbi"))
    level = b"x86-64-v3" if platform.machine() == "x86_64" else b"generic"
    assert indexes and all(level in index.read_bytes() for index in indexes)


def test_an_older_processor_gets_no_instruction_that_it_lacks(tmp_path):
    (tmp_path / "cpuinfo").write_text("flags : sse2 sse4_2 avx\n")
    (tmp_path / "start").write_text((ROOT / "docker/start").read_text().replace("/proc/", f"{tmp_path}/"))
    show = "sh", "-c", "echo $NUMBA_CPU_NAME $OPENBLAS_CORETYPE"
    assert run("sh", tmp_path / "start", *show, env={"PATH": os.defpath}).stdout.split() == ["generic"]
