"""A material from a soil, with its strength below and above the water."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from geobeta._errors import InputError
from geobeta._writing import Noted, plain
from geobeta.spec.wording import quote
from geobeta.stix import _format as stix
from geobeta.stix._notes import Notes
from geobeta.stix._values import Parameter, Quantity, Values, interpolation, rounded, term

Strength = dict[str, Any]  # the keys of a material that give it
# By attribute of a strength model: its symbol in a variable's name, its words, and its unit.
_PARAMETERS = {
    "cohesion": ("c", "the cohesion", "kPa"),
    "friction_angle": ("phi", "the friction angle", "°"),
    "dilatancy": ("psi", "the dilatancy angle", "°"),
    "shear_strength_ratio": ("S", "the strength ratio S", None),
    "strength_increase_exponent": ("m", "the exponent m", None),
}
_WITH_HISTORY = ("Su", "SuTable")


def model_names(soil: stix.Soil) -> tuple[str, str]:
    """Those of the strength below and above the water."""
    return soil.shear_strength_model_type_below_phreatic_level, soil.shear_strength_model_type_above_phreatic_level


def has_history(soil: stix.Soil) -> bool:
    return any(name in _WITH_HISTORY for name in model_names(soil))


class Soils:
    def __init__(self, correlations: Iterable[stix.SoilCorrelation], values: Values, notes: Notes) -> None:
        self._values, self._notes = values, notes
        for group in correlations:
            for key in (*_PARAMETERS, "table"):
                values.correlate([(id, model, key) for id in group.correlated_soil_ids for model in self._MODELS])

    def correlate(self, soil: stix.Soil) -> None:
        """Note which of a soil's own parameters are fully correlated. Call it for all soils before `material`."""
        advanced = soil.mohr_coulomb_advanced_shear_strength_model
        classic = soil.mohr_coulomb_classic_shear_strength_model
        for name, model in ("CPhi", advanced), ("MohrCoulombAdvanced", advanced), ("MohrCoulombClassic", classic):
            if model.cohesion_and_friction_angle_correlated:
                self._values.correlate([(soil.id, name, "cohesion"), (soil.id, name, "friction_angle")])
        if soil.su_shear_strength_model.shear_strength_ratio_and_shear_strength_exponent_correlated:
            self._values.correlate(
                [(soil.id, "Su", "shear_strength_ratio"), (soil.id, "Su", "strength_increase_exponent")]
            )

    def material(self, soil: stix.Soil, history: dict[str, Any], drains_above: bool) -> dict[str, Any]:
        """`history` holds the keys of `shansep` that give the stress history.

        With `drains_above`, it has excess pore pressure and reaches above the water, where D-Stability has none.
        """
        dry, wet = soil.volumetric_weight_above_phreatic_level, soil.volumetric_weight_below_phreatic_level
        if dry is None or wet is None:
            raise InputError("soils.json", f"soil {quote(soil.title)} lacks a unit weight; give it in D-Stability")
        below, above = (self._strength(soil, name, history) for name in model_names(soil))
        material = {"unit_weight": dry} | ({} if wet == dry else {"saturated_unit_weight": wet}) | below
        if above != below:
            return material | {"above_water": above}
        if drains_above and "shansep" not in above:
            return material | {"above_water": Noted(plain(above), "The same strength, without excess pore pressure.")}
        return material

    def _strength(self, soil: stix.Soil, model: str, history: dict[str, Any]) -> Strength:
        if model not in self._MODELS:
            cause = f"soil {quote(soil.title)} has the strength model {quote(model)}, which cannot be imported"
            raise InputError("soils.json", f"{cause}; choose one of {', '.join(self._MODELS)}")
        strength = self._MODELS[model](self, soil, model)
        return {"shansep": strength | history} if model in _WITH_HISTORY else strength

    def _value(self, soil: stix.Soil, model: str, source: stix.Record, key: str) -> Quantity:
        symbol, words, unit = _PARAMETERS[key]
        parameter = Parameter((soil.id, model, key), f"{symbol} {soil.title}", f"{words} of {quote(soil.title)}", unit)
        stochastic = getattr(source, f"{key}_stochastic_parameter") if soil.is_probabilistic else None
        return self._values.of(parameter, getattr(source, key), stochastic)

    def _classic(self, soil: stix.Soil, model: str) -> Strength:
        source = soil.mohr_coulomb_classic_shear_strength_model
        return {key: self._value(soil, model, source, key) for key in ("cohesion", "friction_angle")}

    def _advanced(self, soil: stix.Soil, model: str) -> Strength:
        """D-Stability multiplies c and tan φ by cos ψ cos φ / (1 − sin ψ sin φ), at the φ that F has not reduced."""
        source = soil.mohr_coulomb_advanced_shear_strength_model
        c, phi, psi = (self._value(soil, model, source, key) for key in ("cohesion", "friction_angle", "dilatancy"))
        if phi == psi:
            return {"cohesion": c, "friction_angle": phi}
        if isinstance(phi, float) and not 0 <= phi < 90:
            raise InputError("soils.json", f"the friction angle of soil {quote(soil.title)} must be from 0 to below 90")
        remark = f"From c = {term(c)} and phi = {term(phi)}, reduced for a dilatancy of {term(psi)} as D-Stability does"
        if isinstance(phi, float) and isinstance(psi, float):
            a, b = math.radians(phi), math.radians(psi)
            share: Quantity = math.cos(a) * math.cos(b) / (1 - math.sin(a) * math.sin(b))
            angle: Quantity = rounded(math.degrees(math.atan(float(share) * math.tan(a))))
        else:
            one, other = f"radians({term(phi)})", f"radians({term(psi)})"
            formula = f"cos({one}) * cos({other}) / (1 - sin({one}) * sin({other}))" if psi else f"cos({one})"
            share = self._values.define(f"reduction {soil.title}", formula, "The share of c and tan phi that acts")
            angle = f"degrees(atan({share} * tan({one})))"
        return {"cohesion": Noted(_product(c, share), remark), "friction_angle": angle}

    def _su(self, soil: stix.Soil, model: str) -> Strength:
        source = soil.su_shear_strength_model
        return {
            "ratio": self._value(soil, model, source, "shear_strength_ratio"),
            "exponent": self._value(soil, model, source, "strength_increase_exponent"),
        }

    def _su_table(self, soil: stix.Soil, model: str) -> Strength:
        self._notes.approximated(
            f"The su table of {quote(soil.title)} is read at the vertical effective stress, is constant beyond its "
            "ends, and is multiplied by OCR to the power m. That is unconfirmed."
        )
        factor, points = self._table(soil, model, soil.su_table)
        ratio = f"{term(_product(factor, interpolation('sigma_v_eff', points)))} / sigma_v_eff"
        return {"ratio": ratio, "exponent": self._value(soil, model, soil.su_table, "strength_increase_exponent")}

    def _sigma_tau_table(self, soil: stix.Soil, model: str) -> Strength:
        """The envelope must be straight, so it is the chord from no stress to the vertical effective stress."""
        self._notes.approximated(
            f"The sigma-tau table of {quote(soil.title)} becomes, at each place, its chord up to the vertical "
            "effective stress without loads, and is constant beyond its ends. D-Stability uses the normal stress."
        )
        factor, points = self._table(soil, model, soil.sigma_tau_table)
        rises = [(stress, rounded(max(strength - points[0][1], 0.0))) for stress, strength in points]
        slope = f"{term(_product(factor, interpolation('sigma_v_eff', rises)))} / sigma_v_eff"
        return {"cohesion": _product(factor, points[0][1]), "friction_angle": f"degrees(atan({slope}))"}

    def _table(self, soil: stix.Soil, model: str, table: stix.Table) -> tuple[Quantity, list[tuple[float, float]]]:
        """The factor on all of a table's strengths, and its points."""
        if not table.points:
            raise InputError("soils.json", f"the {model} of soil {quote(soil.title)} is empty; fill it in D-Stability")
        is_random = soil.is_probabilistic and table.is_probabilistic
        stochastic = stix.Stochastic.model_construct(is_probabilistic=is_random, mean=1.0, standard_deviation=table.cov)
        title = f"the factor on the {model} of {quote(soil.title)}"
        factor = self._values.of(Parameter((soil.id, model, "table"), f"factor {soil.title}", title), 1.0, stochastic)
        return factor, sorted((point.effective_stress, point.strength) for point in table.points)

    _MODELS: "dict[str, Callable[[Soils, stix.Soil, str], Strength]]" = {  # noqa: RUF012
        "MohrCoulombClassic": _classic,
        "MohrCoulombAdvanced": _advanced,
        "CPhi": _advanced,
        "Su": _su,
        "SuTable": _su_table,
        "SigmaTauTable": _sigma_tau_table,
    }


def _product(first: Quantity, second: Quantity) -> Quantity:
    if isinstance(first, float) and isinstance(second, float):
        return rounded(first * second)
    return 0.0 if 0 in (first, second) else second if first == 1 else f"{term(first)} * {term(second)}"
