"""Kernels that come from the disk's cache, in a process of their own."""

import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import geobeta_fem

SOLVE = """
import json, sys, types
from geobeta_fem.server import FemService
from geobeta_proto.v1 import fem_pb2
request = fem_pb2.AnalyseRequest(case=fem_pb2.Case(model=sys.argv[1]), tolerance=0.01)
found = FemService().Analyse(request, types.SimpleNamespace(is_active=lambda: True))
print(json.dumps([found.responses["factor_of_safety"], list(sys.modules)]))
"""
KERNEL = """
from geobeta_fem.jit import non_allocating_kernel
from geobeta_fem.part import part

@non_allocating_kernel
def whole():
    return part()

print(whole(), sum(whole.stats.cache_hits.values()))
"""
PART = "from geobeta_fem.jit import inline\n\n@inline\ndef part():\n    return {}\n"


def run(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, check=True, text=True, **options).stdout


def test_a_new_process_gets_the_same_factor_without_loading_the_compiler(fem, slope):
    model = slope({"cohesion": "5 + 0.1 * sigma_v_eff"}, mesh={"elements": 200})
    here = fem.factor(model)
    there, modules = json.loads(run("-c", SOLVE, json.dumps(model)))
    assert abs(there - here) < 1e-9
    assert not {"numba.np.arraymath", "scipy.linalg"} & set(modules)


@pytest.mark.deployment
@pytest.mark.parametrize("processor", ["x86-64-v3", "generic"] if platform.machine() == "x86_64" else ["generic"])
def test_narrower_registers_give_the_same_factor(fem, slope, tmp_path, processor):
    model = slope(mesh={"elements": 500, "adapt": False})
    chosen = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    there, _ = json.loads(run("-c", SOLVE, json.dumps(model), env=os.environ | chosen))
    assert there == pytest.approx(fem.factor(model), rel=1e-7)


def test_a_kernel_is_compiled_again_when_a_part_in_another_file_changes(tmp_path):
    package = tmp_path / "geobeta_fem"
    package.mkdir()
    for name in "__init__.py", "jit.py":
        shutil.copy(Path(geobeta_fem.__file__).with_name(name), package)
    (tmp_path / "whole.py").write_text(KERNEL)
    environment, seen = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}, []
    for number in 1, 1, 22:
        (package / "part.py").write_text(PART.format(number))
        seen.append(run(tmp_path / "whole.py", env=environment).split())
    assert seen == [["1", "0"], ["1", "1"], ["22", "0"]]


def test_without_a_writable_folder_kernels_work_and_one_line_says_what_to_set(tmp_path):
    for name in "__pycache__", "home":  # no folder can be made where a file is, even by root
        (tmp_path / name).touch()
    (tmp_path / "kernels.py").write_text(
        "from geobeta_fem.jit import kernel, non_allocating_kernel\n"
        "print(kernel(lambda: 1)(), non_allocating_kernel(lambda: 2)())"
    )
    homeless = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    command = [sys.executable, tmp_path / "kernels.py"]
    done = subprocess.run(command, env=os.environ | homeless, capture_output=True, text=True)
    [line] = done.stderr.splitlines()
    assert done.stdout.split() == ["1", "2"] and "set NUMBA_CACHE_DIR" in line
