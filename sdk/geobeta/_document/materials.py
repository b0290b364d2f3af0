"""Soils."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter, model_validator

from geobeta._document.part import Part
from geobeta._document.retention import Retention, VanGenuchten
from geobeta._document.rules import Rule, Uses
from geobeta._document.values import Flag, Label, Pair, Quantity, is_list, one_of
from geobeta._errors import Fault

_ONE, _TWO = TypeAdapter[Any](Quantity), TypeAdapter[Any](Pair)
OneOrTwo = Annotated[Quantity | Pair, one_of(lambda given: (_TWO if is_list(given) else _ONE).validate_python(given))]

_WEIGHT = Rule(Uses.POSITION, least=0)
_STRENGTH = Rule(Uses.STRESS, least=0)
_ANGLE = Rule(Uses.STRESS, least=0, below=90, hint="angles are in degrees")
_SHARE = Rule(Uses.POSITION, least=0, most=1)
_WATER_CONTENT = Rule(Uses.POSITION, least=0, most=5, hint="it is a fraction, so 12% is 0.12")


class Shansep(Part):
    """Undrained strength from the stress history: su = ratio · σ′v · (yield stress / σ′v)^exponent."""

    other_names = {"s": "ratio", "m": "exponent"}
    word_keys = ("stage",)

    ratio: Annotated[Quantity, Rule(Uses.STRESS, above=0)]
    """S, the strength of normally consolidated soil over σ′v. Here, `sigma_v_eff` is that σ′v, with loads."""
    exponent: Annotated[Quantity, _SHARE]
    """m, the exponent of the overconsolidation ratio."""
    pop: Annotated[Quantity | None, Rule(Uses.POSITION, least=0)] = None
    """The pre-overburden pressure: the yield stress less σ′v before the first stage, in kPa or psf."""
    ocr: Annotated[Quantity | None, Rule(Uses.POSITION, least=1)] = None
    """The overconsolidation ratio: the yield stress over σ′v before the first stage."""
    stage: Label | None = None
    """The stage at whose end `pop` or `ocr` holds, if not before the first. Earlier stresses are then forgotten."""

    def _faults(self) -> Iterator[Fault]:
        if self.pop is None and self.ocr is None:
            yield Fault("pop", "is required, or else ocr; normally consolidated soil has `pop: 0`")
        elif self.pop is not None and self.ocr is not None:
            yield Fault("ocr", "cannot stand beside pop, since both set the yield stress; give only one")


def _beside_shansep(part: "Material | AboveWater", keys: tuple[str, ...]) -> Iterator[Fault]:
    for key in keys if part.shansep else ():
        if getattr(part, key):
            yield Fault(key, "cannot stand beside shansep, which sets the whole strength; give only one")


class AboveWater(Part):
    """The strength of a soil above its water table, where it differs from that below."""

    cohesion: Annotated[Quantity, _STRENGTH] = 0.0
    """The cohesion, in kPa or psf."""
    friction_angle: Annotated[Quantity, _ANGLE] = 0.0
    """The angle of internal friction, in degrees."""
    shansep: Shansep | None = None
    """An undrained strength that follows the stress history, in place of those two."""

    def _faults(self) -> Iterator[Fault]:
        yield from _beside_shansep(self, ("cohesion", "friction_angle"))
        if not self.model_fields_set:
            yield Fault("cohesion", "is required, or else friction_angle or shansep")


class Material(Part):
    """A soil, with Mohr-Coulomb strength or `shansep`.

    Its numbers may be expressions in parameters, variables, random fields, `x` and `y`. Strength and stiffness may also
    use stresses.
    """

    other_names = {
        **dict.fromkeys(("c", "cu", "su", "undrained_strength", "undrained_shear_strength"), "cohesion"),
        **dict.fromkeys(("gamma", "γ", "density"), "unit_weight"),
        **dict.fromkeys(("phi", "φ"), "friction_angle"),
        "gamma_sat": "saturated_unit_weight",
        "psi": "dilation_angle",
        "dilatancy_angle": "dilation_angle",
        "e": "youngs_modulus",
        "nu": "poissons_ratio",
        "k": "permeability",
        "ss": "specific_storage",
        "sy": "specific_yield",
    }

    unit_weight: Annotated[Quantity, _WEIGHT]
    """The unit weight above the water, in kN/m³ or pcf."""
    saturated_unit_weight: Annotated[Quantity | None, _WEIGHT] = None
    """The unit weight below the water, with no buoyancy deducted. By default `unit_weight`."""
    cohesion: Annotated[Quantity, _STRENGTH] = 0.0
    """The effective cohesion, or with `total_stress` the undrained strength, in kPa or psf."""
    friction_angle: Annotated[Quantity, _ANGLE] = 0.0
    """The angle of internal friction, in degrees."""
    drainage: Literal["drained", "total_stress"] = "drained"
    """`drained` uses effective stress. With `total_stress`, strength and stiffness ignore pore pressure."""
    dilation_angle: Annotated[Quantity | None, _ANGLE] = None
    """The angle of dilation, in degrees. By default the friction angle, which is associated flow."""
    tensile_strength: Annotated[Quantity | None, _STRENGTH] = None
    """The most tension that the soil takes, in kPa or psf. By default there is no cut-off."""
    ru: Annotated[Quantity | None, _SHARE] = None
    """The pore pressure as a share of the weight of the column above. It replaces that from `water`."""
    elastic: Flag = False
    """True for a material that never yields."""
    youngs_modulus: Annotated[Quantity | None, Rule(Uses.STRESS, above=0)] = None
    """Young's modulus, in kPa or psf. The factor of safety does not depend on it."""
    poissons_ratio: Annotated[Quantity | None, Rule(Uses.STRESS, least=0, below=0.5)] = None
    """Poisson's ratio. The factor of safety does not depend on it."""
    k0: Annotated[Quantity | None, Rule(Uses.POSITION, least=0)] = None
    """The coefficient of earth pressure at rest. The factor of safety does not depend on it."""
    permeability: Annotated[OneOrTwo | None, Rule(Uses.POSITION, above=0)] = None
    """The hydraulic conductivity for `seepage`: a number or [kx, ky], in m/s or ft/s.

    Water that is given by lines does not depend on it.
    """
    specific_storage: Annotated[Quantity | None, Rule(Uses.POSITION, above=0)] = None
    """For `days`: the water that a volume of saturated soil stores per unit rise of its head, in 1/m or 1/ft.

    It is γw mv, and the coefficient of consolidation is the permeability over it.
    """
    specific_yield: Annotated[Quantity | None, _SHARE] = None
    """For `days`: the share of the soil's volume that drains as the water table falls, where there is no `retention`.

    Soil with neither stays saturated.
    """
    b_bar: Annotated[Quantity | None, Rule(Uses.POSITION, least=0, most=2)] = None
    """For `days` or `consolidation`: the share of a change in total vertical stress that the pore water takes at once.

    By default 1 for soil in total stress and soil that a `consolidation` names, and else 0.
    """
    shansep: Shansep | None = None
    """An undrained strength that follows the stress history, in place of `cohesion`. It implies `total_stress`."""
    above_water: AboveWater | None = None
    """Another strength for the part that lies above the water table. By default there is one strength throughout."""
    interface: Annotated[Quantity | None, _SHARE] = None
    """The share of the soil's strength that acts on a structure. Without structures it has no effect."""
    retention: Retention | None = None
    """The soil-water retention curve. Without one, suction is ignored."""
    water_content: Annotated[Quantity | None, _WATER_CONTENT] = None
    """The mass of water over the mass of grains, above the water table. With `retention`, it sets the suction."""

    @model_validator(mode="before")
    @classmethod
    def _imply_total_stress(cls, given: Any) -> Any:
        has_shansep = isinstance(given, Mapping) and given.get("shansep") is not None
        return {"drainage": "total_stress", **given} if has_shansep else given

    def sides(self) -> tuple["Material", ...]:
        """The material itself, and then, if it has `above_water`, a material with that strength."""
        if (above := self.above_water) is None:
            return (self,)
        drainage = "total_stress" if above.shansep else "drained"
        return self, self.model_copy(update={**dict(above), "drainage": drainage, "above_water": None})

    def _faults(self) -> Iterator[Fault]:
        yield from _beside_shansep(self, ("cohesion", "friction_angle", "dilation_angle", "elastic"))
        for key in ("elastic", "ru", "retention", "dilation_angle") if self.above_water else ():
            if getattr(self, key) is not None and getattr(self, key) is not False:
                yield Fault(key, "cannot stand beside above_water; use two materials, in regions of their own")
        if len({side.shansep.stage for side in self.sides() if side.shansep}) > 1:
            yield Fault("above_water.shansep.stage", "must be that of shansep.stage, since the soil has one history")
        if self.shansep and self.drainage == "drained":
            yield Fault("drainage", "must be total_stress beside shansep, which is an undrained strength; leave it out")
        if self.ru is not None and self.b_bar is not None:
            yield Fault("b_bar", "cannot stand beside ru, which sets the pore pressure itself; give only one")
        if self.retention is not None and self.specific_yield is not None:
            yield Fault("specific_yield", "cannot stand beside retention, which sets what drains; give only one")
        dilation, friction = self.dilation_angle, self.friction_angle
        if isinstance(dilation, float) and isinstance(friction, float) and dilation > friction:
            yield Fault("dilation_angle", f"cannot exceed the friction angle ({friction:g}), but is {dilation:g}")
        if self.retention is None:
            return
        if self.ru is not None:
            yield Fault("retention", "cannot stand beside ru, which sets the pore pressure itself; give only one")
        # Van Genuchten's curve gives Bishop's χ from the suction alone.
        if self.water_content is not None or not isinstance(self.retention, VanGenuchten):
            if self.retention.residual_water_content is None:
                yield Fault("retention.residual_water_content", "is required here, since Bishop's χ depends on it")
            if self.retention.porosity is None and self.water_content is None:
                yield Fault("retention.porosity", "is required, unless the material has a water_content")
