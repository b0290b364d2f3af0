"""How listing and ranking grow with the number of assets.

Each size has an SQLite database of its own, in which every asset has one analysis that has ended. The results are made
up and written by the store's own functions; nothing is solved. Requests go through the whole application, in this
process. The sizes take turns, and each figure is the median CPU time of the rounds.
"""

import argparse
import asyncio
import gc
import math
import random
import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from pathlib import Path

import httpx

import geobeta
from geobeta_services.orchestrator.api.app import create_app
from geobeta_services.orchestrator.keys.registry import KeyRegistry
from geobeta_services.orchestrator.portfolio.probabilities import beta_of
from geobeta_services.orchestrator.runners import ChildRunners
from geobeta_services.orchestrator.service import Service
from geobeta_services.runner.backends import Backends
from geobeta_services.store import Assets, Store, open_database
from geobeta_services.store.appending import append, end
from geobeta_services.store.keys import KeyStore
from geobeta_services.store.tables import DEFAULT_PROJECT, analyses

TEMPLATE = Path(__file__).parents[1] / "examples/levee-template.yaml"
FAILED_SHARE = 0.02

Job = Callable[[httpx.AsyncClient, int], Awaitable[None]]


def asset(number: int, draw: random.Random) -> geobeta.Asset:
    start = [draw.uniform(4, 6), draw.uniform(51, 53)]
    return geobeta.Asset(
        id=f"section {draw.getrandbits(32):08x}-{number}",
        reach=f"reach {number // 20}",
        length=draw.uniform(100, 900),
        location=[[start[0] + step / 1000, start[1]] for step in range(5)],
        tags=[draw.choice(["urban", "farmland", "industry", "nature"])],
        consequence=10 ** draw.uniform(5, 8),
        target_beta=3.5,
    )


def result(draw: random.Random) -> geobeta.Result:
    pf = 10 ** draw.uniform(-7, -2)
    chance = {"pf": pf, "beta": beta_of(pf), "cov": 0.1, "interval": (0.8 * pf, 1.2 * pf)}
    annual = geobeta.Annual(parameter="flood", load=4, return_period=200, limit_states={"stability": chance}, **chance)
    return geobeta.Result(parameters={"flood": 3.5}, system=geobeta.Reliability(**chance), annual=annual)


def fill(database: Path, numbers: range) -> None:
    engine, document = open_database(f"sqlite:///{database}"), geobeta.load(TEMPLATE).to_dict()
    store, assets = Store(engine), Assets(engine)
    for number in numbers:
        draw = random.Random(number)
        own = asset(number, draw)
        assets.put(DEFAULT_PROJECT, own.model_dump(mode="json"))
        which = analyses.c.id == store.add(document, name=own.id, seed=1, warnings=[], key=None, asset=own.id)["id"]
        with engine.begin() as connection:
            if draw.random() < FAILED_SHARE:
                end(connection, which, "failed", "made up")
            else:
                append(connection, which, "result", result(draw).model_dump(mode="json"))
                end(connection, which, "succeeded")
    store.close()


def serve(database: Path) -> httpx.AsyncClient:
    engine = open_database(f"sqlite:///{database}")
    service = Service(engine, Backends.in_process(), study=None, runners=ChildRunners(0))
    app = create_app(service, KeyRegistry.from_environment(KeyStore(engine)), rate=0)
    return httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1")


def once(path: str) -> Job:
    async def read(http: httpx.AsyncClient, size: int) -> None:
        (await http.get(path)).raise_for_status()

    return read


def all_pages(path: str) -> Job:
    async def read(http: httpx.AsyncClient, size: int) -> None:
        seen, query = 0, {"limit": 100}
        while True:
            page = (await http.get(path, params=query)).raise_for_status().json()
            seen += len(page["items"])
            if not page["next"]:
                break
            query["cursor"] = page["next"]
        assert seen == size, f"{path} gave {seen} of {size} assets"

    return read


JOBS = {
    "List: the first page": once("/v1/assets"),
    "List: all pages": all_pages("/v1/assets"),
    "Rank: the first page": once("/v1/portfolio"),
    "Rank: all pages": all_pages("/v1/portfolio"),
    "Rank by risk, whole lengths, one tag": once("/v1/portfolio?sort=risk&independent_length=50&tag=urban"),
    "Reaches": once("/v1/reaches?independent_length=50"),
    "CSV": once("/v1/portfolio.csv"),
    "GeoJSON": once("/v1/portfolio.geojson"),
}


async def measure(clients: dict[int, httpx.AsyncClient], rounds: int) -> None:
    least, most = min(clients), max(clients)
    print(f"| CPU time, ms | {' | '.join(f'{size:,}' for size in clients)} | Ratio, for {most / least:g} | Exponent |")
    print("| --- " * (len(clients) + 3) + "|")
    for name, job in JOBS.items():
        times = defaultdict(list)
        for _ in range(1 + rounds):  # the first warms up
            for size, http in clients.items():
                gc.collect()  # or one size would pay for another's garbage
                start = time.process_time()
                await job(http, size)
                times[size].append(time.process_time() - start)
        median = {size: statistics.median(own[1:]) for size, own in times.items()}
        ratio, cells = median[most] / median[least], " | ".join(f"{1000 * value:,.0f}" for value in median.values())
        print(f"| {name} | {cells} | {ratio:.1f} | {math.log(ratio, most / least):.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1_000, 3_000, 10_000])
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        growing, clients = Path(folder, "growing.db"), {}
        for size in sorted(options.sizes):
            fill(growing, range(max(clients, default=0), size))
            clients[size] = serve(shutil.copy(growing, Path(folder, f"{size}.db")))
        asyncio.run(measure(clients, options.rounds))


if __name__ == "__main__":
    main()
