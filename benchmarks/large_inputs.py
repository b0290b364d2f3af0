"""The CPU time of `geobeta run` with 2,000 observations or 600 surveyed points, against the same slope without them.

    python benchmarks/large_inputs.py [WORD ...]

Words choose the rows whose names contain one of them. The time is that of all processes, from start to exit, with the
kernels and the bytecode already compiled.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from examples import ROOT, WARM_UP, run

Document = dict[str, Any]

GROUND = np.array([[0.0, 10], [20, 10], [35, 5], [60, 5]])
BOUNDARY = np.array([[0.0, 3], [30, 2], [60, 3]])
WATER = np.array([[0.0, 7], [35, 4.5], [60, 4.5]])
SCALES = 20, 2
MEAN, COV = 24, 0.3


def slope(method: str, ground: Any = GROUND, observations: Any = ()) -> Document:
    """A clay slope 5 m high, whose strength is a lognormal field."""
    field = {"scale_of_fluctuation": SCALES, "observations": np.asarray(observations).tolist()}
    return {
        "version": 1,
        "variables": {"su": {"distribution": "lognormal", "mean": MEAN, "cov": COV, "field": field}},
        "model": {
            "materials": {"clay": {"unit_weight": 19, "cohesion": "su", "drainage": "total_stress"}},
            "regions": [{"material": "clay", "polygon": [[60, 0], [0, 0], *ground.tolist()]}],
        },
        "method": {"type": method} | ({"seed": 1} if method == "auto" else {}),
    }


def soundings(error: float) -> np.ndarray:
    """Ten soundings of 200 readings each, from one sample of the field, with errors of this standard deviation."""
    random = np.random.default_rng(0)
    places = np.linspace(3, 57, 10)
    depths = np.linspace(0.05, np.interp(places, *GROUND.T) - 0.05, 200)
    points = np.stack(np.broadcast_arrays(places, depths), axis=2).reshape(-1, 2)
    correlation = np.exp(-2 * (np.abs(points[:, None] - points) / SCALES).sum(axis=2))
    sigma = np.sqrt(np.log1p(COV**2))
    values = MEAN * np.exp(sigma * np.linalg.cholesky(correlation) @ random.normal(size=len(points)) - sigma**2 / 2)
    return np.column_stack([points, values + error * random.normal(size=len(points)), np.full(len(points), error)])


def surveyed(line: np.ndarray, noise: float = 0.0, rounding: float = 0.0) -> np.ndarray:
    """A line at 600 points, with noise of this standard deviation, or averaged over this width."""
    x = np.linspace(0, 60, 600)
    y = np.interp(x[:, None] + rounding * np.linspace(-0.5, 0.5, 101), *line.T).mean(axis=1)
    return np.column_stack([x, y + noise * np.random.default_rng(int(line[0, 1])).normal(size=len(x))])


def layered(method: str, ground: Any = GROUND, boundary: Any = BOUNDARY, water: Any = WATER) -> Document:
    """The same slope on a second layer, with a water line, and a load on its crest that a stage adds."""
    document = slope(method)
    crest = [point for point in ground.tolist() if 14 < point[0] < 19]
    document["model"]["materials"]["till"] = {"unit_weight": 20, "cohesion": 15, "friction_angle": 20}
    document["model"] |= {
        "regions": [
            {"material": "clay", "polygon": [*boundary[::-1].tolist(), *ground.tolist()]},
            {"material": "till", "polygon": [[60, 0], [0, 0], *boundary.tolist()]},
        ],
        "water": {"piezometric_line": water.tolist()},
        "loads": [{"name": "road", "type": "pressure", "line": crest or [[14, 10], [19, 10]], "value": 10}],
        "stages": [{"name": "in use", "add": ["road"]}],
    }
    return document


def rows() -> Iterator[tuple[str, Document, Document]]:
    """Each row's name and document, and the document that it is compared with."""
    yield "2,000 exact observations", slope("auto", observations=soundings(0)), slope("auto")
    yield "2,000 observations with errors", slope("auto", observations=soundings(2)), slope("auto")
    for method in "deterministic", "auto":
        yield f"600 points with 3 cm of noise, `{method}`", slope(method, surveyed(GROUND, noise=0.03)), slope(method)
        yield f"600 points on a smooth curve, `{method}`", slope(method, surveyed(GROUND, rounding=8)), slope(method)
        ground, water = surveyed(GROUND, noise=0.03), surveyed(WATER, noise=0.03)
        for name, boundary in ("smooth", surveyed(BOUNDARY, rounding=8)), ("noisy", surveyed(BOUNDARY, noise=0.03)):
            large = layered(method, ground, boundary, water)
            yield f"600 points each in ground, water and a {name} layer, `{method}`", large, layered(method)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        @cache
        def seconds(text: str) -> float:
            (file := Path(folder, "document.json")).write_text(text)
            return run(ROOT, file, Path(folder, "bytecode"))[0]

        seconds(json.dumps(WARM_UP))
        print("| Input | CPU s | Without it | Ratio |\n| --- | --- | --- | --- |")
        for name, *documents in rows():
            if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
                large, plain = (seconds(json.dumps(document)) for document in documents)
                print(f"| {name} | {large:.1f} | {plain:.1f} | {large / plain:.1f} |", flush=True)


if __name__ == "__main__":
    main()
