"""A user's program, written against the release at commit f5d477e. Do not change it to make a test pass.

`python program.py URL FOLDER` runs it against a service, and writes its files into the folder.
"""

import asyncio
import csv
import math
import sys
from pathlib import Path

import geobeta
from geobeta import export, plots

SLOPE = """
version: 1
name: A slope with a sweep
parameters: {surcharge: 5}
variables:
  cu: {distribution: lognormal, mean: 25, cov: 0.25, field: {scale_of_fluctuation: [40, 8]}}
model:
  materials:
    clay: {unit_weight: 20, cohesion: cu}
    spare: {unit_weight: 18, friction_angle: 30}
  regions:
    - {material: clay, polygon: [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]}
  loads:
    - {type: pressure, line: [[2, 10], [8, 10]], value: surcharge}
  mesh: {elements: 60, adapt: false}
sweep: {surcharge: [5, 15]}
method: {type: form, seed: 1}
"""


def flood():
    """Its yearly Pf is Φ(−3 / √1.25) = 3.65e-3."""
    return geobeta.Analysis(
        version=1,
        name="A flood",
        parameters={"level": 4},
        variables={"resistance": geobeta.Variable(distribution="normal", mean=6, std=1)},
        limit_states={"strength": geobeta.CapacityDemand(capacity="resistance", demand="level")},
        hazard={"level": geobeta.Hazard(distribution="normal", mean=3, std=0.5)},
        method=geobeta.Method(seed=1),
    )


def analyse_the_slope(client, folder):
    analysis = geobeta.loads(SLOPE)
    assert [warning.code for warning in client.check(analysis).warnings] == ["unused_material"]
    job = client.submit(analysis, idempotency_key="slope")
    assert client.submit(analysis, idempotency_key="slope").id == job.id
    assert sum(isinstance(event, geobeta.Result) for event in job.events()) == 2
    outcome = job.result(timeout=600)
    light, heavy = outcome.results
    assert heavy.system.pf > light.system.pf and light.limit_states["stability"].importance == {"cu": 1.0}
    assert 1.2 < light.responses["factor_of_safety"] < 1.6 and light.mechanism.depth > 5 and light.mesh.elements < 100
    assert "no_interval" in {warning.code for warning in outcome.warnings}
    export.csv(outcome, folder / "slope.csv")
    with (folder / "slope.csv").open(encoding="utf-8-sig", newline="") as table:
        rows = [(float(row["parameters.surcharge"]), float(row["beta"])) for row in csv.DictReader(table)]
    assert rows == [(5, light.system.beta), (15, heavy.system.beta)]
    assert export.vtu(job.details(1), folder) and plots.image(plots.mechanism(job.details(0)))
    assert "A slope with a sweep" in job.report(folder / "slope.html", points=[0])


def rank_the_asset(client, folder):
    client.assets.put(geobeta.Asset(id="north-1", name="North dike", reach="north", length=400, target_beta=2))
    job = client.assets.submit("north-1", flood())
    outcome = job.result()
    assert math.isclose(outcome.annual.pf, 3.65e-3, rel_tol=0.25)
    assert job.annual({"level": {"distribution": "normal", "mean": 3.5, "std": 0.5}}).pf > outcome.annual.pf
    [item] = client.portfolio(wait=True).items
    assert (item.rank, item.asset.id, item.meets_target) == (1, "north-1", True)
    assert client.reaches(independent_length=200)[0].annual.pf > outcome.annual.pf
    (folder / "flood.json").write_text(outcome.model_dump_json(), encoding="utf-8")


async def count_analyses(url):
    async with geobeta.AsyncClient(url) as client:
        return len([analysis async for analysis in client.list()])


def main(url, folder):
    with geobeta.Client(url) as client:
        analyse_the_slope(client, folder)
        rank_the_asset(client, folder)
        try:
            client.submit({"version": 1, "limit_states": {"g": "nothing"}})
        except geobeta.InputError as error:
            assert error.faults[0].path == "limit_states.g"
        else:
            raise AssertionError("an unknown name was accepted")
    assert asyncio.run(count_analyses(url)) >= 2


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
