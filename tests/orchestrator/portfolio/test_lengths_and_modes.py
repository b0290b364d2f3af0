"""A ranking of analyses that have computed their length effect, have several limit states, or have a target."""

import csv
import io

import pytest
from typer.testing import CliRunner

import geobeta
from geobeta_services.cli.commands import app
from geobeta_services.orchestrator.portfolio.probabilities import beta_of, pf_of

HAZARD = {"level": {"distribution": "gumbel", "mean": 2, "std": 0.3}}


def chance(pf):
    return {"pf": pf, "beta": beta_of(pf), "interval": (0.8 * pf, 1.2 * pf)}


def annual(length=None, **modes):
    """Each mode is its Pf and its N. They are so rare that the system's Pf is their sum."""
    section, whole = sum(pf for pf, _ in modes.values()), sum(pf * n for pf, n in modes.values())
    states = {name: chance(pf) | {"importance": {"level": 1.0}} for name, (pf, _) in modes.items()}
    found = chance(section) | {"limit_states": states, "design_point": {"level": 3.0}}
    if length:
        each = {name: chance(pf * n) | {"factor": n, "length": length} for name, (pf, n) in modes.items()}
        found["whole_length"] = chance(whole) | {"factor": whole / section, "length": length, "limit_states": each}
    return found


def items(client, **query):
    return {item.asset.id: item for item in client.portfolio(**query).items}


def codes(item):
    return [(warning.code, warning.severity) for warning in item.warnings]


def test_a_computed_length_effect_counts_unasked_and_comes_before_the_rule(client, analysed):
    analysed("dike", annual(800, slope=(1e-5, 50), piping=(1e-4, 2)), length=800, target_beta=3.5, consequence=10)
    alone = client.portfolio()
    assert (alone.basis, alone.warnings) == ("whole_length", [])
    analysed("plain", 2e-4, length=800, target_beta=3.4)
    mixed, by_rule = client.portfolio(), items(client, independent_length=100)
    dike, plain = mixed.items
    assert (dike.length_effect, dike.verdict, dike.risk) == ("computed", "misses", pytest.approx(7e-3))
    assert (plain.length_effect, plain.whole_length, plain.verdict) == (None, None, "meets")
    assert (mixed.basis, codes(mixed)) == ("cross_section", [("mixed_lengths", "serious")])
    assert [(id, one.length_effect) for id, one in by_rule.items()] == [("plain", "rule"), ("dike", "computed")]
    assert by_rule["dike"].whole_length == dike.whole_length and by_rule["plain"].whole_length.factor == 9
    # Piping is likelier at one cross-section, and sliding over the whole length.
    assert (dike.governing_mode, dike.governing_share) == ("slope", pytest.approx(5 / 7))
    assert dike.annual.design_point is None and dike.annual.limit_states["slope"].importance is None


def test_the_rule_replaces_a_length_effect_that_is_lacking_unless_it_gives_less(client, analysed, study):
    asset = {"length": 800, "target_beta": 3}
    study.notices = [geobeta.Notice(code="no_length_effect", message="None varies.")]
    analysed("none", annual(800, slope=(1e-6, 1)), **asset)
    analysed("partly", annual(800, slope=(1e-6, 1), piping=(1e-6, 39)), **asset)
    study.notices = [geobeta.Notice(code="no_length_effect", message="Of the crest.", severity="info")]
    analysed("crest", annual(800, overtopping=(1e-6, 1)), **asset)

    def found(**query):
        return {
            id: (item.length_effect, item.whole_length and round(item.whole_length.factor), item.verdict)
            for id, item in items(client, **query).items()
        }

    others = {"partly": ("computed", 20, "undecided"), "crest": ("computed", 1, "meets")}
    assert found() == {"none": (None, None, "undecided"), **others}
    assert found(independent_length=100) == {"none": ("rule", 9, "meets"), **others}


def test_an_asset_of_another_length_is_never_made_safer(client, http, analysed, yearly, document):
    for id, length in {"same": 803, "longer": 2400, "shorter": 100, "unmeasured": None}.items():
        analysed(id, annual(800, slope=(1e-6, 11)), length=length, reach="r")
    yearly[50] = annual(1000, slope=(1e-6, 11))
    client.assets.put({"id": "feet", "length": 304.8})
    client.assets.submit("feet", document(50, units="us")).result()
    found = {
        id: (i.length_effect, i.whole_length.pf, codes(i)) for id, i in items(client, independent_length=1).items()
    }
    as_it_is, other = ("computed", pytest.approx(11e-6), []), [("other_length", "info")]
    assert found == {
        "longer": ("extended", pytest.approx(31e-6, rel=1e-4), other),
        "shorter": (*as_it_is[:2], other),
        **dict.fromkeys(("same", "unmeasured", "feet"), as_it_is),
    }
    [reach] = client.reaches()
    assert (reach.length, reach.annual.pf) == (4103, pytest.approx(64e-6, rel=1e-4))
    analysed("plain", 1e-6, length=100, reach="r", consequence=1)
    [reach] = client.reaches()
    assert (reach.annual, reach.missing) == (None, ["plain"]) and "independent_length" in reach.warnings[0].message
    assert client.reaches(independent_length=50)[0].annual.pf == pytest.approx(67e-6, rel=1e-4)


def test_a_ranking_by_mode_keeps_the_verdict_of_all_modes(client, http, analysed):
    asset = {"length": 800, "target_beta": 3.5, "consequence": 100}
    analysed("sliding", annual(800, slope=(1e-4, 50), piping=(1e-6, 2)), **asset)
    analysed("piping", annual(slope=(1e-7, 1), piping=(1e-5, 1)), **asset)
    analysed("wall", annual(bending=(1e-8, 1)), **asset)
    found = items(client, mode="piping", independent_length=400)
    assert [(id, item.rank, item.verdict) for id, item in found.items()] == [
        ("wall", None, "meets"),
        ("piping", 1, "meets"),
        ("sliding", 2, "misses"),
    ]
    assert (codes(found["wall"]), found["wall"].estimate) == ([("no_mode", "serious")], None)
    assert [found[id].estimate.pf for id in ("piping", "sliding")] == pytest.approx([3e-5, 2e-6], rel=1e-4)
    assert found["sliding"].risk == pytest.approx(2e-4)
    rows = list(csv.DictReader(io.StringIO(client.export_portfolio(mode="piping"))))
    assert [(row["length_effect"], row["governing_mode"], row["mode_pf"]) for row in rows] == [
        ("none", "bending", ""),
        ("none", "piping", "1e-05"),
        ("computed", "slope", "2e-06"),
    ]
    assert list(rows[0]).index("end_latitude") < list(rows[0]).index("whole_length_pf")
    printed = CliRunner().invoke(app, ["portfolio", "--mode", "piping", "--server", str(http.base_url)]).stdout
    assert all(words in printed for words in ("of piping alone", "2.00e-06", "slope (100%)", "may rank too low"))


def test_each_mode_of_a_sweep_counts_at_its_own_worst_point(client, yearly, document):
    yearly |= {1: annual(slope=(1e-3, 1), piping=(1e-7, 1)), 2: annual(slope=(1e-6, 1), piping=(1e-4, 1))}
    client.assets.put({"id": "a"})
    client.assets.submit("a", document(1, 2)).result()
    assert [items(client, mode=name)["a"].estimate.pf for name in ("slope", "piping")] == [1e-3, 1e-4]


def test_the_target_is_the_assets_or_else_that_of_its_analysis(client, analysed, study):
    scripted, verdicts = study.on_point, iter(["meets", "meets", "undecided", "misses"])

    def on_point(level, progress):
        target = geobeta.TargetCheck(pf=pf_of(3), beta=3, yearly=True, whole_length=False, reason="")
        return scripted(level, progress).model_copy(update={"target": target, "verdict": next(verdicts)})

    study.on_point = on_point
    analysed("own", 1e-4, target_beta=4)
    analysed("inherited", 1e-5)
    analysed("doubted", 1e-6)  # as by another point of a sweep
    analysed("weak", 1e-2)
    found = [(id, i.target_from, i.target_beta, i.verdict) for id, i in items(client, sort="shortfall").items()]
    assert found == [
        ("weak", "analysis", 3, "misses"),
        ("own", "asset", 4, "misses"),
        ("inherited", "analysis", 3, "meets"),
        ("doubted", "analysis", 3, "undecided"),
    ]
    assert list(items(client, below_target=False)) == ["inherited"] and client.portfolio().counts.miss_target == 2


def test_a_table_sets_the_keys_of_an_assessment_and_its_length_stays_the_assets(client, yearly, document):
    scenarios = [{"name": "a", "probability": 0.5}, {"name": "b", "probability": 0.5, "parameters": {"D": 9}}]
    keys = {"length": "L", "target": {"pf": 1e-3}, "scenarios": scenarios, "parameters": {"level": 1, "L": 1, "D": 5}}
    template = document(sweep={}, hazard=HAZARD, **keys)
    titles = "id,length,L,target.pf,r.along,scenarios[0].probability,scenarios[1].probability,Scenarios"
    [row] = client.assets.submit_table(template, f"{titles}\nkm 1,450,460,1e-4,60,0.9,0.1,as agreed\n".encode()).rows
    sent = client.job(row.analysis).document()
    assert (client.assets.get("km 1").length, sent.parameters["L"], sent.target.pf) == (450, 460, 1e-4)
    assert (sent.variables["r"].along, [one.probability for one in sent.scenarios]) == (60, [0.9, 0.1])
