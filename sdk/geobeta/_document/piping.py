"""Piping under a dike: uplift, heave, and backward erosion by Sellmeijer's revised rule (Sellmeijer et al. 2011)."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from geobeta._document.rules import Rule, Uses
from geobeta._document.typed import ABOVE_ZERO, ANY, GRAVITY, METRE, NOT_NEGATIVE, TypedLimitState
from geobeta._document.values import Quantity
from geobeta._document.water import WATER_WEIGHT
from geobeta._errors import Fault

_FITTED_D70 = 0.15e-3, 0.43e-3  # m: the sands of the tests that the rule was fitted to
_MOST_PERMEABLE = 1e-2  # m/s; no such sand is near it, but one in m/day is far above it


class Piping(TypedLimitState):
    """Piping fails only if uplift, heave and backward erosion all do. Its margin is their largest, as a head."""

    title = "Piping: uplift, heave, and backward erosion by Sellmeijer's revised rule"
    response_units = {"critical_head": "{length}"}
    other_names = {
        **dict.fromkeys(("water_level", "river"), "head"),
        **dict.fromkeys(("polder_level", "polder"), "exit_head"),
        "seepage_length": "length",
        "k": "permeability",
    }

    type: Literal["piping"] = "piping"
    """Marks the limit state as this rule."""
    head: Annotated[Quantity, ANY]
    """The water level outside, as an elevation."""
    exit_head: Annotated[Quantity, ANY]
    """The water level at the exit point, as in the ditch. If that is dry, the level of the ground."""
    length: Annotated[Quantity, ABOVE_ZERO]
    """The seepage length, from the entry point to the exit point."""
    aquifer_thickness: Annotated[Quantity, ABOVE_ZERO]
    """The thickness of the sand."""
    d70: Annotated[Quantity, ABOVE_ZERO]
    """The grain size that 70% of the sand passes, in m or ft."""
    permeability: Annotated[Quantity, ABOVE_ZERO]
    """The hydraulic conductivity of the sand, in m/s or ft/s."""
    blanket_thickness: Annotated[Quantity, NOT_NEGATIVE]
    """The thickness of the blanket at the exit point. With 0, backward erosion alone decides."""
    blanket_unit_weight: Annotated[Quantity | None, ABOVE_ZERO] = None
    """The saturated unit weight of the blanket. It is required if there is one."""
    damping: Annotated[Quantity, NOT_NEGATIVE] = 1.0
    """The share of `head` − `exit_head` that is left under the blanket at the exit point."""
    aquifer_head: Annotated[Quantity | None, ANY] = None
    """The head under the blanket at the exit point, in place of `damping`: a gauge's `NAME.head`, for example."""
    critical_gradient: Annotated[Quantity, NOT_NEGATIVE] = 0.3
    """The gradient over the blanket at which heave carries sand out."""
    model_factor: Annotated[Quantity, ABOVE_ZERO] = 1.0
    """The factor on the critical head."""
    uplift_model_factor: Annotated[Quantity, ABOVE_ZERO] = 1.0
    """The factor on the blanket's resistance to uplift."""
    blanket_factor: Annotated[Quantity, NOT_NEGATIVE] = 0.3
    """The head that is lost in the channel through the blanket, per unit of its thickness."""
    water_unit_weight: Annotated[Quantity | None, ABOVE_ZERO] = None
    """By default 9.81 kN/m³, or 62.4 pcf."""
    grain_unit_weight: Annotated[Quantity | None, ABOVE_ZERO] = None
    """The submerged unit weight of the grains. By default 16.5 kN/m³, or the same in pcf."""
    drag_coefficient: Annotated[Quantity, ABOVE_ZERO] = 0.25
    """White's coefficient."""
    bedding_angle: Annotated[Quantity, Rule(Uses.RESPONSES, above=0, below=90)] = 37.0
    """The angle of rolling resistance of the grains, in degrees."""
    viscosity: Annotated[Quantity | None, ABOVE_ZERO] = None
    """The kinematic viscosity of the water. By default 1.33e-6 m²/s, or the same in ft²/s."""
    reference_d70: Annotated[Quantity | None, ABOVE_ZERO] = None
    """The mean d70 of the rule's tests. By default 2.08e-4 m, or the same in ft."""

    def _faults(self) -> Iterator[Fault]:
        if self.blanket_unit_weight is None and self.blanket_thickness != 0:
            yield Fault("blanket_unit_weight", "is required, unless blanket_thickness is 0")
        if self.aquifer_head is not None and self.damping != 1:
            yield Fault("damping", "cannot stand beside aquifer_head, which gives the same head; give only one")

    def steps(self) -> Mapping[str, str]:
        """The formula, step by step."""
        damped = self.aquifer_head is None
        return {
            "d": "max(blanket_thickness, 0)",
            "excess_head": "damping * (head - exit_head)" if damped else "aquifer_head - exit_head",
            "kappa": "viscosity * permeability / gravity",
            "ln_ratio": "log(aquifer_thickness / length)",
            "F_R": "drag_coefficient * grain_unit_weight / water_unit_weight * tan(radians(bedding_angle))",
            "F_S": "reference_d70 / (kappa * length) ** (1 / 3) * (d70 / reference_d70) ** 0.4",
            # The exponent is 0 / 0 where the aquifer is as thick as it is long, so its series is taken there.
            "F_G": "0.91 * exp(0.04 * ln_ratio + where(abs(ln_ratio) < 1e-5, 0.1 - 0.14 * ln_ratio, "
            "0.28 * ln_ratio / (exp(2.8 * ln_ratio) - 1)))",
            "critical_head": "length * F_R * F_S * F_G",
            "erosion": "model_factor * critical_head - (head - exit_head - blanket_factor * d)",
            "uplift": "uplift_model_factor * d * (blanket_unit_weight / water_unit_weight - 1) - excess_head",
            "heave": "critical_gradient * d - excess_head",
            "g": "erosion" if self.blanket_thickness == 0 else "where(d > 0, max(erosion, uplift, heave), erosion)",
        }

    def constants(self, units: str) -> Mapping[str, float]:
        """The constants in these units."""
        metre, water = METRE[units], WATER_WEIGHT[units]
        return {
            "gravity": GRAVITY * metre,
            "water_unit_weight": water,
            "blanket_unit_weight": water,  # for want of a blanket
            "grain_unit_weight": 16.5 * water / WATER_WEIGHT["si"],
            "viscosity": 1.33e-6 * metre**2,
            "reference_d70": 2.08e-4 * metre,
        }

    def doubts(self, values: Mapping[str, float], units: str) -> Iterator[tuple[str, str]]:
        """The inputs that are outside the range of the formula, or look to be in another unit."""
        metre, unit = METRE[units], "m" if units == "si" else "ft"
        if not _FITTED_D70[0] * (1 - 1e-9) <= (d70 := values["d70"] / metre) <= _FITTED_D70[1] * (1 + 1e-9):
            cause = f"{values['d70']:.3g} {unit} is {1000 * d70:.3g} mm, but the rule was fitted for 0.15 to 0.43 mm"
            yield "d70", cause
        if values["permeability"] > _MOST_PERMEABLE * metre:
            yield "permeability", f"{values['permeability']:.3g} {unit}/s is far above that of sand; check its unit"
        if values["d"] > 0 and values["blanket_unit_weight"] < values["water_unit_weight"]:
            yield "blanket_unit_weight", "is less than that of water; do not deduct buoyancy from it"
        if values["damping"] > 1:
            yield "damping", f"is {values['damping']:.3g}, which puts the head at the exit above the water outside"
