"""Small valid documents that combine features at random. The same seed gives the same document."""

import copy

import numpy as np

METHODS = "auto deterministic form monte_carlo fosm importance_sampling subset subdomain kriging".split()  # noqa: SIM905
_ELASTIC = {"youngs_modulus": 20_000, "poissons_ratio": 0.3}


class _Draft:
    """A section from x = 0 to 60 whose ground falls towards +x, to y = 0. It rests on sand below y = -4."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.height = self.between(3, 5)
        self.parameters = {"flood": round(0.6 * self.height, 2), "extra": 0.0}
        self.variables = {"c": {"distribution": "lognormal", "mean": self.between(15, 24), "cov": 0.25}}
        self.states, self.responses = {}, []
        clay = {"unit_weight": 17, "cohesion": "c + extra", "permeability": 1e-7, **_ELASTIC}
        if self.chance(0.5):
            clay["drainage"] = "total_stress"
        else:
            clay |= {"cohesion": "0.3 * c + extra", "friction_angle": 20}
        sand = {"unit_weight": 20, "friction_angle": 34, "permeability": 1e-4, **_ELASTIC}
        self.model = {
            "materials": {"clay": clay, "sand": sand},
            "regions": [{"material": "sand", "polygon": [[0, -8], [60, -8], [60, -4], [0, -4]]}],
            "mesh": {"elements": int(self.between(160, 300)), "adapt": self.chance(0.6)},
        }

    def chance(self, probability):
        return bool(self.random.random() < probability)

    def between(self, low, high):
        return round(float(self.random.uniform(low, high)), 2)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def dike(self):
        top, ditch = self.height, [[52, 0], [51, -1.2], [49, -1.2], [48, 0]] * self.chance(0.4)
        ground = [[0, -4], [60, -4], [60, 0], *ditch, [0, 0]]
        body = {"name": "body", "material": "clay", "polygon": [[10, 0], [36, 0], [26, top], [21, top]]}
        self.model["regions"] += [{"material": "clay", "polygon": ground}, body]
        if self.chance(0.35):
            body["material"] = "fill"
            self.model["materials"]["fill"] = {**self.model["materials"]["sand"], "cohesion": self.pick(0, 3)}
            self.model["materials"]["fill"]["permeability"] = 1e-7
        if self.chance(0.3):
            self.model["stages"] = [{"name": "built", "add": ["body"]}]
            self.model["materials"]["clay"]["cohesion"] += self.pick("", " + 0.1 * sigma_v_eff")
        else:
            self.water(crest=21, river=[[0, -8], [0, 0], [10, 0], [21, top]], land=[[26, top], [36, 0], *ditch[::-1]])
        self.crest = [[22, top], [25, top]]
        if self.chance(0.3):
            self.model["stability"] = {"x_range": [self.pick(15, 24), 60]}
        if self.chance(0.25):
            self.states["settlement"] = {"capacity": self.between(0.02, 0.06), "demand": "max_settlement"}

    def wall(self):
        top = self.height
        self.model["regions"] += [
            {"material": "clay", "polygon": [[0, -4], [60, -4], [60, 0], [30, 0], [30, top], [0, top]]},
            {"name": "pit", "material": "clay", "polygon": [[30, 0], [60, 0], [60, top], [30, top]]},
        ]
        stiffness = {"axial_stiffness": 3e6, "bending_stiffness": 5e4}
        structures = {"wall": {"type": "beam", "line": [[30, top], [30, -self.between(2, 6)]], **stiffness}}
        if self.chance(0.6):
            line = [[30, top - 1], [16, top - 3]]
            structures["tie"] = {"type": "anchor", "line": line, "axial_stiffness": 2e5, "bond_length": 4}
            self.responses += ["tie.max_axial"] * self.chance(0.5)
        self.model |= {"structures": structures, "stages": [{"name": "dug", "add": [*structures], "remove": ["pit"]}]}
        if self.chance(0.5):
            self.model["water"] = {"piezometric_line": [[0, -1], [60, -1]]}
            line = [[0, "flood - 1"], [30, "flood - 1"], [30, -1], [60, -1]]
            self.model["stages"].append({"name": "wet", "water": {"piezometric_line": line}})
        self.crest = [[22, top], [29, top]]
        if self.chance(0.7):
            self.states["bending"] = {"capacity": self.between(30, 90), "demand": "wall.max_moment"}
        if self.chance(0.3):
            self.states["deflection"] = {"capacity": self.between(0.02, 0.06), "demand": "dug.wall.max_deflection"}

    def water(self, crest, river, land):
        kind = self.pick("none", "line", "aquifer", "aquifer", "seepage")
        water = {"piezometric_line": [[0, "flood"], [crest, "flood"], [36, -0.3], [60, -0.3]]}
        if kind == "aquifer":
            self.variables["response"] = {"distribution": "normal", "mean": self.between(0.3, 0.6), "std": 0.1}
            water["heads"] = {"sand": [[0, "flood"], [36, "response * flood"], [60, "response * flood"]]}
        if kind == "seepage":
            heads = [{"head": "flood", "line": river}, {"head": -0.3, "line": [[60, 0], [60, -8]]}]
            water = {"seepage": {"heads": heads, "seepage_faces": [[*land, [60, 0]]]}}
            self.responses += [self.pick("discharge", "exit_gradient")]
        if kind in ("aquifer", "seepage") and self.chance(0.7):
            self.variables["m"] = {"distribution": "normal", "mean": 1, "std": 0.1}
            self.variables["critical"] = {"distribution": "lognormal", "mean": 4, "cov": 0.25}
            self.states["piping"] = self.pick("m * uplift_factor - 1", "max(m * uplift_factor - 1, critical - flood)")
        if kind != "none" and self.chance(0.3):
            self.model["water"] = {"piezometric_line": [[0, -0.3], [60, -0.3]]}
            self.model["stages"] = [{"name": "daily"}, {"name": "high", "water": water}]
        elif kind != "none":
            self.model["water"] = water

    def loads(self):
        if self.chance(0.4):
            self.variables["traffic"] = {"distribution": "gumbel", "mean": 10, "std": 2}
            self.model["loads"] = [{"name": "truck", "type": "pressure", "line": self.crest, "value": "traffic"}]
            if self.model.get("stages"):
                self.model["stages"][-1].setdefault("add", []).append("truck")
        if self.chance(0.2):
            self.model["seismic"] = {"kh": self.pick(0.05, -0.05)}
        if self.chance(0.2):
            self.model.setdefault("stability", {})["min_depth"] = 1

    def soil(self):
        if self.chance(0.5):
            self.variables["c"]["field"] = field = {"scale_of_fluctuation": [60, 8]}
            if self.chance(0.4):
                field["trend"] = {"gradient": 0.5, "top": 0}
            if self.chance(0.3):
                field["observations"] = [[33, -2, self.variables["c"]["mean"] * 0.8, 1.0]]
        elif "traffic" in self.variables and self.chance(0.5):
            return {"correlations": [{"between": ["c", "traffic"], "value": 0.3}]}
        return {}

    def limit_states(self):
        if not self.states or self.chance(0.6):
            self.states["sliding"] = "factor_of_safety - 1"
        if self.chance(0.3):
            self.variables["crest"] = {"distribution": "normal", "mean": self.height, "std": 0.6}
            self.states["overflow"] = "crest - flood"
        return {"system": "parallel"} if len(self.states) > 1 and self.chance(0.1) else {}

    def risk(self):
        found, usual = {}, self.parameters["flood"]
        if self.chance(0.25):
            table = {"return_periods": [[2, usual - 0.8], [100, usual], [10_000, usual + 0.6]]}
            found["hazard"] = {"flood": self.pick(table, {"distribution": "gumbel", "mean": usual - 0.6, "std": 0.2})}
        if self.chance(0.1):
            found["survived"] = {"flood": usual - 0.5}
            for name in self.variables.keys() & {"traffic", "response"}:
                self.variables[name]["varies_in_time"] = name == "traffic"
        if self.chance(0.25):
            found["sweep"] = self.pick({"extra": [0, 2]}, {"flood": [usual - 0.5, usual]})
        return found


def document(seed):
    draft = _Draft(seed)
    draft.pick(draft.dike, draft.dike, draft.wall)()
    draft.loads()
    optional = draft.soil() | draft.limit_states() | draft.risk()
    method = {"type": METHODS[seed % len(METHODS)], "seed": seed}
    if method["type"] not in ("deterministic", "fosm", "form"):
        method |= {"target_cov": 0.25, "max_evaluations": 60 if method["type"] == "kriging" else 200}
    keys = {"parameters": draft.parameters, "variables": draft.variables, "model": draft.model}
    return {
        "version": 1,
        **keys,
        "limit_states": draft.states,
        "responses": draft.responses,
        "method": method,
    } | optional


def at_the_means(document):
    """One solve, on a mesh that is fine enough for two of them to be compared."""
    plain = {key: value for key, value in document.items() if key not in ("hazard", "survived", "sweep", "method")}
    return plain | {"model": document["model"] | {"mesh": {"elements": 900}}, "method": {"type": "deterministic"}}


def mirrored(document):
    """About x = 0."""
    lines = "polygon", "line", "piezometric_line", "observations"

    def flipped(part, key=None):
        if isinstance(part, dict):
            return {name: flipped(value, name) for name, value in part.items()}
        if key == "kh":
            return -part
        if key == "x_range":
            return [-x for x in reversed(part)]
        if isinstance(part, list) and (key in lines or key == "sand"):  # the sand's list is its line of heads
            return [[-x, *rest] for x, *rest in part]
        if isinstance(part, list):
            return [flipped(item, "line" if key == "seepage_faces" else None) for item in part]
        return part

    return flipped(document)


def negligibly_changed(document):
    """With a trend of next to nothing, and a corner that was surveyed three times."""
    changed = copy.deepcopy(document)
    if field := changed["variables"]["c"].get("field"):
        field.setdefault("trend", {"gradient": 1e-9, "top": 0})
    changed["model"]["regions"][0]["polygon"][1:1] = [[1e-4, -8], [2e-4, -8]]
    return changed
