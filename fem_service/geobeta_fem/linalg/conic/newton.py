"""The kernels of a Newton step that work point by point, on eight elements at a time.

Slacks s and multipliers z are scaled by Nesterov and Todd's W, so that W⁻¹s = Wz = λ. With J = diag(slope, 1, 1), and a
diagonal compliance δ, each point's stack [W⁻¹J; √δ] is factored as QR, and steps are found for y = R dσ. Forming JᵀW⁻²J
instead would square a condition number that reaches 1e10 near the optimum.
"""

from geobeta_fem.arrays import Floats
from geobeta_fem.jit import inline, non_allocating_kernel
from geobeta_fem.linalg.cholesky.blocks import left_entries
from geobeta_fem.linalg.conic.algebra import (
    absolute_dot,
    boost,
    determinant,
    dot,
    inverse_step,
    minus,
    plus,
    product,
    quotient,
    reflected,
    scaled,
)
from geobeta_fem.linalg.conic.nodal import add_forces, load_velocities, set_stresses, strains
from geobeta_fem.linalg.conic.program import Cones
from geobeta_fem.linalg.conic.workspace import Workspace
from geobeta_fem.linalg.element_batches import Triple, get_row, lower_times, put_row, upper_times
from geobeta_fem.linalg.simd import (
    Lanes,
    blocks,
    entry,
    gather,
    lane_max,
    lane_sum,
    load,
    maximum,
    splat,
    square_root,
    store,
)


@inline
def _layers(workspace: Workspace, row: int) -> range:
    """The layers of cones of one row of stress points."""
    return range(entry(workspace.start, row), entry(workspace.start, row + 1))


@non_allocating_kernel
def linearise(workspace: Workspace, cones: Cones, before: Floats, load_: Floats) -> tuple[float, ...]:
    """Scale the cones, factorise the points, and leave the right sides of the predictor in `predictor`.

    The flow rule is Bv + δ (σ − before) = Jz. Returns the fields of `Residuals`.
    """
    gap = cone_error = flow_error = theta_derivative = energy = splat(0.0)
    for at in range(0, workspace.predictor.size, 8):
        store(workspace.predictor, at, splat(0.0))
        store(workspace.unbalanced, at, -load(load_, at))
    for batch in range(len(workspace.corners)):
        load_velocities(workspace, batch, workspace.velocity)
        for row in range(3 * batch, 3 * batch + 3):
            sigma, delta = get_row(workspace.stress, row), get_row(workspace.compliance, row)
            change = minus(sigma, get_row(before, row))
            elastic = delta[0] * change[0], delta[1] * change[1], delta[2] * change[2]
            residual = plus(strains(workspace, row)[1], splat(1.0), elastic)
            for k in _layers(workspace, row):
                flow, own_gap, own_error, own_derivative = _scale_cone(workspace, cones, k, sigma)
                residual = minus(residual, flow)
                gap = gap + own_gap
                cone_error = cone_error + own_error
                theta_derivative = theta_derivative + own_derivative
            put_row(workspace.flow, row, residual)
            flow_error = flow_error + absolute_dot(sigma, residual)
            energy = energy + dot(elastic, change)
            set_stresses(workspace, row - 3 * batch, sigma, sigma)
        add_forces(workspace, batch, workspace.unbalanced)
        for row in range(3 * batch, 3 * batch + 3):
            _factorise_point(workspace, row)
        for row in range(3 * batch, 3 * batch + 3):
            set_stresses(workspace, row - 3 * batch, _stress_step(workspace, row, 0), _stress_step(workspace, row, 1))
        add_forces(workspace, batch, workspace.predictor)
    work = size = splat(0.0)
    for at in range(0, workspace.predictor.size, 8):
        unbalanced = load(workspace.unbalanced, at) * blocks(0.0, 1.0, 0.0, 1.0)
        store(workspace.corrector, at, unbalanced)
        store(workspace.predictor, at, load(workspace.predictor, at) + unbalanced)
        work = work + abs(unbalanced * load(workspace.velocity, at))
        size = size + abs(unbalanced)
    return (
        lane_sum(gap),
        lane_sum(cone_error),
        lane_sum(flow_error),
        lane_sum(work),
        lane_sum(size),
        lane_sum(theta_derivative),
        lane_sum(energy),
    )


@inline
def _scale_cone(workspace: Workspace, cones: Cones, k: int, sigma: Triple) -> tuple[Triple, Lanes, Lanes, Lanes]:
    """Find the Nesterov-Todd scaling W = η boost(w) of one layer of cones, and store W⁻¹J in `q`.

    With s and z scaled to a determinant of 1, w is s + reflected(z), scaled likewise, and η⁴ = det s / det z. Returns
    Jz, the gap s · z, what the cone's residual may add to the gap, and z · ∂s/∂θ.
    """
    s = get_row(workspace.s, k)
    z = get_row(workspace.z, k)
    active = load(workspace.active, 8 * k)
    height = gather(cones.height, workspace.cones, 8 * k)
    slope = gather(cones.slope, workspace.cones, 8 * k)
    # The slack stands in for the radius: it keeps its sign while the stresses are still outside their cones.
    radius_rate = gather(cones.rate, workspace.cones, 8 * k) * s[0] + gather(cones.rate_offset, workspace.cones, 8 * k)
    cone_residual = minus((height + slope * sigma[0], sigma[1], sigma[2]), s)
    size_s, size_z = square_root(determinant(s)), square_root(determinant(z))
    by_s, by_z, eta = 1.0 / size_s, 1.0 / size_z, square_root(size_s / size_z)
    w = scaled(1.0 / square_root(2.0 + 2.0 * dot(s, z) * by_s * by_z), plus(scaled(by_s, s), by_z, reflected(z)))
    back = reflected(w)
    shrink = active / eta
    zero = splat(0.0)
    centre = scaled(eta, boost(w, z))
    put_row(workspace.q, 3 * k, scaled(shrink * slope, back))
    put_row(workspace.q, 3 * k + 1, boost(back, (zero, shrink, zero)))
    put_row(workspace.q, 3 * k + 2, boost(back, (zero, zero, shrink)))
    put_row(workspace.centre, k, centre)
    put_row(workspace.target, k, scaled(-active, centre))
    put_row(workspace.given, 2 * k, scaled(shrink * radius_rate, back))
    put_row(workspace.given, 2 * k + 1, scaled(shrink, boost(back, cone_residual)))
    put_row(workspace.w, k, w)
    store(workspace.eta, 8 * k, eta)
    z = scaled(active, z)
    return (slope * z[0], z[1], z[2]), dot(s, z), absolute_dot(cone_residual, z), z[0] * radius_rate


@inline
def _factorise_point(workspace: Workspace, row: int) -> None:
    """Factorise [W⁻¹J; √δ] = QR for one row, by modified Gram-Schmidt. Q replaces `q`, and R⁻ᵀ goes to `weights`.

    The rows √δ are carried along as the multiples a, b and c of the columns.
    """
    q, (e0, e1, e2) = workspace.q, get_row(workspace.compliance, row)
    n0, d01, d02 = e0, splat(0.0), splat(0.0)
    for k in _layers(workspace, row):
        g0 = get_row(q, 3 * k)
        n0 = n0 + dot(g0, g0)
        d01 = d01 + dot(g0, get_row(q, 3 * k + 1))
        d02 = d02 + dot(g0, get_row(q, 3 * k + 2))
    a, b = d01 / n0, d02 / n0
    n1, d12 = e1 + e0 * a * a, e0 * a * b
    for k in _layers(workspace, row):
        g0 = get_row(q, 3 * k)
        g1, g2 = plus(get_row(q, 3 * k + 1), -a, g0), plus(get_row(q, 3 * k + 2), -b, g0)
        put_row(q, 3 * k + 1, g1)
        put_row(q, 3 * k + 2, g2)
        n1, d12 = n1 + dot(g1, g1), d12 + dot(g1, g2)
    c = d12 / n1
    both = a * c - b
    n2 = e2 + e1 * c * c + e0 * both * both
    for k in _layers(workspace, row):
        g2 = plus(get_row(q, 3 * k + 2), -c, get_row(q, 3 * k + 1))
        put_row(q, 3 * k + 2, g2)
        n2 += dot(g2, g2)
    i0, i1, i2 = 1.0 / square_root(n0), 1.0 / square_root(n1), 1.0 / square_root(n2)
    for k in _layers(workspace, row):
        put_row(q, 3 * k, scaled(i0, get_row(q, 3 * k)))
        put_row(q, 3 * k + 1, scaled(i1, get_row(q, 3 * k + 1)))
        put_row(q, 3 * k + 2, scaled(i2, get_row(q, 3 * k + 2)))
    put_row(workspace.weights, 2 * row, (i0, -a * i1, i1))
    put_row(workspace.weights, 2 * row + 1, (both * i2, -c * i2, i2))
    put_row(workspace.flow, row, lower_times(workspace.weights, row, get_row(workspace.flow, row)))


@inline
def _stress_step(workspace: Workspace, row: int, side: int) -> Triple:
    """The step at fixed velocities: store y = Qᵀ(target − given) − flow, and return dσ = R⁻¹y.

    `side` is 0 for a unit change of θ, which has no target or flow, and 1 for the residuals.
    """
    q, share = workspace.q, splat(side)
    y = scaled(-share, get_row(workspace.flow, row))
    for k in _layers(workspace, row):
        x = minus(scaled(share, get_row(workspace.target, k)), get_row(workspace.given, 2 * k + side))
        y = y[0] + dot(get_row(q, 3 * k), x), y[1] + dot(get_row(q, 3 * k + 1), x), y[2] + dot(get_row(q, 3 * k + 2), x)
    put_row(workspace.y, 2 * row + side, y)
    return upper_times(workspace.weights, row, y)


@non_allocating_kernel
def correct_target(workspace: Workspace, centre: float, share: float) -> None:
    """Add Mehrotra's correction to the target, and add the forces that follow from it to `corrector`.

    The correction is the u with λ ∘ u = (centre, 0, 0) − ds ∘ dz, for the predictor's scaled steps. With a `share` of 0
    the target becomes zero.
    """
    for batch in range(len(workspace.corners)):
        for row in range(3 * batch, 3 * batch + 3):
            for k in _layers(workspace, row):
                ds, target = get_row(workspace.ds, 2 * k + 1), get_row(workspace.target, k)
                second = product(ds, minus(target, ds))
                more = quotient(get_row(workspace.centre, k), (centre - second[0], -second[1], -second[2]))
                put_row(workspace.target, k, scaled(splat(share), plus(target, load(workspace.active, 8 * k), more)))
            dstress = _stress_step(workspace, row, 1)
            set_stresses(workspace, row - 3 * batch, dstress, dstress)
        add_forces(workspace, batch, workspace.corrector)


@non_allocating_kernel
def back_substitute(workspace: Workspace, dv: Floats, both: bool) -> tuple[float, float]:
    """Given the step of velocity, complete y and fill `ds`. For each side, return Σ (∂s/∂θ)ᵀ(ds − target), scaled.

    The side of θ is left as it is, unless `both`.
    """
    pivot = coupling = splat(0.0)
    for batch in range(len(workspace.corners)):
        load_velocities(workspace, batch, dv)
        for row in range(3 * batch, 3 * batch + 3):
            by_theta, by_residuals = strains(workspace, row)
            if both:
                pivot += _back_substitute(workspace, row, 0, by_theta)
            coupling += _back_substitute(workspace, row, 1, by_residuals)
    return lane_sum(pivot), lane_sum(coupling)


@inline
def _back_substitute(workspace: Workspace, row: int, side: int, strain: Triple) -> Lanes:
    """The same for one row and one side: y ← y − R⁻ᵀ B dv, and ds = given + Q y."""
    q = workspace.q
    y = minus(get_row(workspace.y, 2 * row + side), lower_times(workspace.weights, row, strain))
    coupling = splat(0.0)
    put_row(workspace.y, 2 * row + side, y)
    for k in _layers(workspace, row):
        ds = plus(get_row(workspace.given, 2 * k + side), y[0], get_row(q, 3 * k))
        ds = plus(plus(ds, y[1], get_row(q, 3 * k + 1)), y[2], get_row(q, 3 * k + 2))
        put_row(workspace.ds, 2 * k + side, ds)
        coupling += dot(get_row(workspace.given, 2 * k), plus(ds, -splat(side), get_row(workspace.target, k)))
    return coupling


@non_allocating_kernel
def combine(ds: Floats, centres: Floats, targets: Floats, dtheta: float) -> float:
    """Add θ's part to `ds`. Return 1 / the longest step that keeps s and z in their cones, where dz = target − ds."""
    most = splat(0.0)
    for k in range(len(targets)):
        x = plus(get_row(ds, 2 * k + 1), splat(dtheta), get_row(ds, 2 * k))
        centre = get_row(centres, k)
        put_row(ds, 2 * k + 1, x)
        most = maximum(most, maximum(inverse_step(centre, x), inverse_step(centre, minus(get_row(targets, k), x))))
    return lane_max(most)


@non_allocating_kernel
def advance(workspace: Workspace, dv: Floats, step: float, dtheta: float) -> float:
    """Move s, z, the stresses and the velocities by this share of their steps.

    Returns Σ |δ σ dσ|, the part of the flow rule's residual that a proximal δ leaves.
    """
    proximal_residual, length = splat(0.0), splat(step)
    for k in range(len(workspace.target)):
        ds = get_row(workspace.ds, 2 * k + 1)
        w = get_row(workspace.w, k)
        eta = load(workspace.eta, 8 * k)
        put_row(workspace.s, k, plus(get_row(workspace.s, k), length * eta, boost(w, ds)))
        put_row(
            workspace.z,
            k,
            plus(get_row(workspace.z, k), length / eta, boost(reflected(w), minus(get_row(workspace.target, k), ds))),
        )
    for row in range(len(workspace.stress)):
        y = plus(get_row(workspace.y, 2 * row + 1), splat(dtheta), get_row(workspace.y, 2 * row))
        delta = get_row(workspace.compliance, row)
        change = scaled(length, upper_times(workspace.weights, row, y))
        sigma = plus(get_row(workspace.stress, row), splat(1.0), change)
        put_row(workspace.stress, row, sigma)
        proximal_residual += absolute_dot((delta[0] * sigma[0], delta[1] * sigma[1], delta[2] * sigma[2]), change)
    for at in range(0, dv.size, 8):
        change = load(dv, at) + dtheta * left_entries(load(workspace.predictor, at))
        store(workspace.velocity, at, load(workspace.velocity, at) + length * change)
    return lane_sum(proximal_residual)
