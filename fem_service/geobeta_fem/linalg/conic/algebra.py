"""The Jordan algebra of the cone x₀ ≥ |(x₁, x₂)|, for eight cones at once (Alizadeh and Goldfarb 2003)."""

from geobeta_fem.jit import inline
from geobeta_fem.linalg.element_batches import Triple
from geobeta_fem.linalg.simd import Lanes, maximum, splat, square_root


@inline
def dot(x: Triple, y: Triple) -> Lanes:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@inline
def absolute_dot(x: Triple, y: Triple) -> Lanes:
    """Σ |xᵢ yᵢ|."""
    return abs(x[0] * y[0]) + abs(x[1] * y[1]) + abs(x[2] * y[2])


@inline
def scaled(a: Lanes, x: Triple) -> Triple:
    return a * x[0], a * x[1], a * x[2]


@inline
def plus(x: Triple, a: Lanes, y: Triple) -> Triple:
    """x + a y."""
    return x[0] + a * y[0], x[1] + a * y[1], x[2] + a * y[2]


@inline
def minus(x: Triple, y: Triple) -> Triple:
    return x[0] - y[0], x[1] - y[1], x[2] - y[2]


@inline
def reflected(x: Triple) -> Triple:
    """(x₀, −x₁, −x₂)."""
    return x[0], -x[1], -x[2]


@inline
def determinant(x: Triple) -> Lanes:
    """x₀² − x₁² − x₂², which is positive inside the cone."""
    return x[0] * x[0] - x[1] * x[1] - x[2] * x[2]


@inline
def product(x: Triple, y: Triple) -> Triple:
    """The Jordan product x ∘ y = (x · y, x₀ y₁ + y₀ x₁, x₀ y₂ + y₀ x₂)."""
    return dot(x, y), x[0] * y[1] + y[0] * x[1], x[0] * y[2] + y[0] * x[2]


@inline
def quotient(x: Triple, y: Triple) -> Triple:
    """The u for which x ∘ u = y."""
    first, inverse = dot(reflected(x), y) / determinant(x), 1.0 / x[0]
    return first, (y[1] - first * x[1]) * inverse, (y[2] - first * x[2]) * inverse


@inline
def boost(w: Triple, x: Triple) -> Triple:
    """Apply the Lorentz boost that takes (1, 0, 0) to w, whose determinant is 1. It maps the cone onto itself."""
    along = w[1] * x[1] + w[2] * x[2]
    shift = x[0] + along * (1.0 / (1.0 + w[0]))
    return w[0] * x[0] + along, x[1] + shift * w[1], x[2] + shift * w[2]


@inline
def inverse_step(x: Triple, dx: Triple) -> Lanes:
    """1 / α for the step α at which x + α dx leaves the cone; at most 0 if it never does.

    α is a root of the quadratic det(x + α dx) = 0.
    """
    size, mixed = determinant(x), dot(reflected(x), dx)
    return (square_root(maximum(mixed * mixed - size * determinant(dx), splat(0.0))) - mixed) * (1.0 / size)
