import asyncio
import hashlib

import httpx
import pytest

import geobeta
from geobeta import plots, report
from geobeta.spec.formatting import interval, probability

NASTY = '<script>alert("$\\frac{$")</script> & _\u202e堤'
SHOWN = NASTY.replace("\u202e", "\\u202e")


def test_a_report_has_the_verdict_first_and_needs_no_solve_or_other_file(slope, fem, url, read):
    before = fem.calls.copy()
    response = httpx.get(f"{url}/v1/analyses/{slope.id}/report", trust_env=False, timeout=120)
    page, system = read(response.text), slope.status().results[0].system
    assert fem.calls == before
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    places = [page.text.index(words) for words in (probability(system.pf), interval(system.interval), "Materials")]
    assert places == sorted(places)
    assert page.shows("section", "mesh", "pore pressure", "mechanism", "One draw", "at this failure")
    assert page.shows("share of the uncertainty", "weighted", "as the evaluations came in")
    assert all(link.startswith(("data:", "#")) for link in page.links) and "url(" not in page.source.split("<body")[0]
    assert "geobeta 0." in page.text and "numba" in page.text


def test_the_listed_document_repeats_a_run_whose_seed_was_drawn(run, document, read):
    job = run(document("formula"))
    page = read(job.report())
    assert hashlib.sha256(page.listing.encode()).hexdigest() in page.text
    assert run(geobeta.loads(page.listing)).status().results == job.status().results


@pytest.mark.parametrize("method", ["deterministic", "fosm", "form", "subset", "subdomain", "kriging"])
def test_every_method(run, document, read, method):
    job = run(document("formula", method={"type": method, "seed": 1}))
    text, system = read(job.report()).text, job.status().results[0].system
    assert ("This method gives no interval" in text) == (method in ("fosm", "form"))
    assert (probability(system.pf) if system else "Limit states that fail 0 of 1") in text


def test_no_failure_seen_is_a_bound_and_not_zero(run, document, read):
    job = run(document("formula", parameters={"load": -9, "scale": 1}, method={"type": "monte_carlo", "samples": 1000}))
    text = read(job.report()).text
    assert "none seen Pf is below 2.99e-03, with 95% confidence" in text and "> 2.75" in text


def test_a_large_sweep_gives_a_small_page_that_leads_with_its_worst_point(run, document, read):
    sweep = {"scale": [1, 0.8, 1.2], "load": [n / 20 for n in range(80)]}
    job = run(document("formula", sweep=sweep, method={"type": "fosm"}))
    page = read(job.report())
    assert "the highest Pf is scale = 0.8, load = 3.95" in page.text
    assert {"scale = 0.8", "load", "β"} <= {*next(v for k, v in page.figures.items() if "fragility" in k)}
    assert page.text.count("FOSM linearises") == 1 + 3 and "likewise at 239 more points" in page.text
    assert len(page.source) < 500_000
    assert "Point 7: scale = 1, load = 0.35" in read(job.report(points=[7])).text


def test_a_collapse_is_told_and_its_mechanism_drawn(run, document, read):
    page = read(run(document("cut")).report())
    assert "collapses at full strength in stage deep" in page.text and "max_settlement m collapsed" in page.text
    assert any("Stage deep" in line for line in page.figures["The mechanism, with all strength divided by F."])


def test_a_cancelled_analysis_says_so_first(client, document, read):
    endless = {"type": "monte_carlo", "samples": 10**9}
    random = {"variables": {"a": {"distribution": "normal", "mean": 1, "std": 1}}, "limit_states": {"g": "a"}}
    job = client.submit(document("cut", method=endless, **random))
    early = read(job.report(wait=False)).text
    assert "has not started" in early or "is still running" in early
    job.cancel()
    page = read(job.report())
    assert "1. Result This analysis was cancelled. It has no result." in page.text and page.shows("The section")


def test_a_failed_sweep_says_how_far_it_came(run, document, read):
    job = run(document("formula", sweep={"load": [1, 2, 3]}, method={"type": "form"}))
    outcome = job.status()
    outcome = outcome.model_copy(update={"status": "failed", "error": NASTY, "results": outcome.results[:1]})
    text = read(report.page(job.document(), outcome, [job.details(0)])).text
    assert f"This analysis failed. The cause: {SHOWN}. Only 1 of 3 points" in text


def test_names_stay_text(run, document, read):
    wall = document("cantilever", name=NASTY, responses=["$a$.max_moment"], limit_states={NASTY: "1"})
    model = wall["model"]
    model["materials"][NASTY], model["regions"][0]["material"] = model["materials"].pop("rock"), NASTY
    model["structures"]["$a$"], model["loads"][0]["name"] = model["structures"].pop("wall"), "_$^$"
    model["stages"] = [{"name": "$\\x$ </text>", "add": ["_$^$"]}]
    job = run(wall)
    page = read(job.report())
    assert "script" not in page.tags and page.text.count(SHOWN) >= 4
    assert {"$a$", "Stage $\\x$ </text>", "_$^$: 10 kN/m"} <= set(page.figures["The section."])
    assert geobeta.loads(page.listing).to_dict() == job.document().to_dict()


def test_the_asynchronous_client_waits_and_writes_the_same_page(url, client, document, tmp_path):
    async def fetch():
        async with geobeta.AsyncClient(url) as other:
            job = await other.submit(document("formula", method={"type": "form"}))
            await job.report(tmp_path / "page.html")
            return job.id, await job.details(), await job.document(), await other.check(document("cut"))

    id, details, analysis, check = asyncio.run(fetch())
    assert (tmp_path / "page.html").read_text("utf-8") == report.page(analysis, client.get(id), [details])
    assert len(check.section.stages) == 3


def test_a_diagram_has_the_same_signs_whichever_way_the_wall_is_drawn(cantilever, run, document):
    turned = document("cantilever")
    turned["model"]["structures"]["wall"]["line"].reverse()
    for job in cantilever, run(turned):
        deflection, moment, shear, _ = (axes.lines[0].get_data() for axes in plots.diagrams(job.details(), "wall").axes)
        assert max(deflection[0]) == pytest.approx(
            job.status().results[0].responses["wall"]["max_deflection"], rel=1e-4
        )
        assert max(moment[0]) == pytest.approx(40, rel=0.01)
        assert shear[0][shear[1].argmax()] == pytest.approx(10, rel=0.01)


def test_a_plot_with_nothing_to_show_says_why(cantilever):
    details = cantilever.details()
    for plot, arguments, words in [
        (plots.mechanism, (), "no factor of safety"),
        (plots.fields, (), "no random field"),
        (plots.pore_pressure, (), "no pore pressure"),
        (plots.diagrams, ("wal",), "did you mean 'wall'"),
        (plots.section, ("dig",), "no stage 'dig'"),
    ]:
        with pytest.raises(plots.NothingToPlot, match=words):
            plot(details, *arguments)
