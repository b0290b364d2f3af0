"""The Mohr-Coulomb model, and the cones into which strength reduction turns a straight failure envelope.

With t = tan φ, the radius of the largest Mohr circle at the mean stress p, tension positive, is
(c − t p) / √(F² + t²) when strength is divided by F. With a dilation angle, d = tan ψ, a larger divisor takes the place
of F (Davis's approach B; Tschuchnigg, Schweiger and Sloan 2015). A tension cut-off is a second cone, of radius σt − p,
which is not reduced.
"""

from typing import Any, NamedTuple, Self

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import Material
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, bounded, with_adjoints
from geobeta_fem.jit import non_allocating_kernel
from geobeta_fem.materials.interface import Envelope, SoilModel, SoilState


class MohrCoulomb(SoilModel):
    """The envelope that a material's own keys give. It is the model of every material that asks for no other."""

    def applies(self, material: Material) -> bool:
        return True

    def is_cohesive(self, material: Material) -> bool:
        return bool(material.cohesion)

    def is_frictional(self, material: Material) -> bool:
        return bool(material.friction_angle)

    def envelope(self, state: SoilState) -> Envelope:
        dilates = state.zones.has("dilation_angle").any()
        return Envelope(
            friction_angle=state.property("friction_angle"),
            dilation_angle=state.property("dilation_angle") if dilates else None,
            cohesion=state.property("cohesion"),
            tensile_strength=state.property("tensile_strength"),
        )


class Strength(NamedTuple):
    """An envelope in the form that the cones need. Arrays are flat, by stress point."""

    cohesion: Traced
    friction: Traced  # tan φ
    dilation: Traced  # tan ψ, at most tan φ
    tension: Traced

    @classmethod
    def of(cls, envelope: Envelope, suction_stress: Traced | None) -> Self:
        """`suction_stress` is Bishop's χψ, (elements, 3), or None if no material has suction."""
        dilation = friction = _tangent(envelope.friction_angle)
        if envelope.dilation_angle is not None:
            dilation = bounded(_tangent(envelope.dilation_angle), 0.0, friction)
        cohesion = anp.ravel(envelope.cohesion)
        if suction_stress is not None:
            # This is Bishop's criterion in net stress, which is what bears on walls and is zero on the ground.
            cohesion = cohesion + anp.ravel(suction_stress) * friction
        return cls(cohesion, friction, dilation, anp.ravel(envelope.tensile_strength))


def _tangent(degrees: Traced) -> Traced:
    """The tangent of angles of shape (elements, 3), flattened."""
    value = np.tan(np.pi / 180 * getval(degrees).ravel())
    return with_adjoints(value, (degrees, lambda g: (np.pi / 180 * g * (1 + value * value)).reshape(-1, 3)))


def davis_divisor(factor: float, t: Traced, d: Traced, xp: Any) -> Traced:
    """(√(F² + t²) √(F² + d²) − t d) / F, written without the cancellation. `xp` is NumPy or autograd's NumPy."""
    return factor * (factor**2 + t * t + d * d) / (xp.sqrt((factor**2 + t * t) * (factor**2 + d * d)) + t * d)


def cone_scale(t: Floats, d: Floats, dilates: bool, factor: float) -> tuple[Floats, Floats, Floats | float]:
    """The factor 1 / √(divisor² + t²) on a cone's radius, and the derivatives of its logarithm by t and by d."""
    a = factor**2 + t * t
    if not dilates:
        return 1 / np.sqrt(a), -t / a, 0.0
    b = factor**2 + d * d
    geometric_mean = np.sqrt(a * b)
    divisor_squared = (factor * (a + d * d) / (geometric_mean + t * d)) ** 2
    by_t = 2 * t / (a + d * d) - (t * b / geometric_mean + d) / (geometric_mean + t * d)
    by_d = 2 * d / (a + d * d) - (d * a / geometric_mean + t) / (geometric_mean + t * d)
    sum_of_squares = divisor_squared + t * t
    return (
        1 / np.sqrt(sum_of_squares),
        -(divisor_squared * by_t + t) / sum_of_squares,
        -divisor_squared * by_d / sum_of_squares,
    )


@non_allocating_kernel
def reduced_cones(
    cohesion: Floats, friction: Floats, dilation: Floats, reduced: Floats, dilates: bool, factor: float, unit: float,
    least: float, height: Floats, slope: Floats, rate: Floats,
) -> None:  # fmt: skip
    """Fill in each cone's height c / √(D² + t²), its slope −t / √(D² + t²), and its rate ∂ ln(radius) / ∂ ln F.

    D is F, or Davis's divisor if the soil `dilates`. A cone whose `reduced` is 0 keeps its size. Heights are multiplied
    by `unit`, and then raised by `least`.
    """
    square = factor * factor
    for k in range(len(cohesion)):
        t, d, divisor, divisor_rate = friction[k], dilation[k], factor, 1.0
        if dilates:
            a, b = square + t * t, square + d * d
            geometric_mean = np.sqrt(a * b)
            divisor = factor * (a + d * d) / (geometric_mean + t * d)
            divisor_rate = 1 + 2 * square / (a + d * d) - square * (a + b) / (geometric_mean * (geometric_mean + t * d))
        scale = 1 / np.sqrt(divisor * divisor + t * t) if reduced[k] else 1.0
        height[k], slope[k] = scale * cohesion[k] * unit + least, -scale * t
        rate[k] = -reduced[k] * divisor_rate * (divisor * scale) * (divisor * scale)
