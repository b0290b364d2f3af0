# Structures, stages and displacements with known answers. benchmarks/verification.py prints them as a table.
# `known` gives each response's value: a closed form, or the span of published ones.

Smooth wall that hinges at its foot:
  source: Rankine, Mp = Ka γH³/6
  known: {factor_of_safety: 1.2}  # at φ = 30°, Ka = 1/3
  model:
    materials:
      sand: {unit_weight: 18, friction_angle: 34.715}
      concrete: {unit_weight: 24, elastic: true}
    regions:
      - {material: concrete, polygon: [[0, -2], [16, -2], [16, 0], [0, 0]]}
      - {material: sand, polygon: [[0, 0], [12, 0], [12, 5], [0, 5]]}
    structures: {wall: {type: beam, line: [[12, -1], [12, 5]], interface: 0, plastic_moment: 125}}

Smooth wall whose prop yields:
  source: Rankine, capacity / spacing = Ka γH²/6
  known: {factor_of_safety: 1.2}
  model:
    materials: {sand: {unit_weight: 18, friction_angle: 34.715}}
    regions: [{material: sand, polygon: [[0, 0], [12, 0], [12, 5], [0, 5]]}]
    supports: {right: free}
    structures:
      wall: {type: beam, line: [[12, 0], [12, 5]], interface: 0}
      prop: {type: anchor, line: [[12, 5], [15, 5]], capacity: 75, spacing: 3}

Plate in a slope:
  source: Torggler (2016)
  known: {factor_of_safety: [1.175, 1.195]}
  model:
    materials: {soil: {unit_weight: 16, cohesion: 10, friction_angle: 15}}
    regions: [{material: soil, polygon: [[0, 0], [57, 0], [57, 30], [37.32, 30], [20, 20], [0, 20]]}]
    structures: {plate: {type: beam, line: [[28.66, 25], [28.66, 17.5]]}}

Concrete block that slides:
  source: Coulomb, F = share · tan φ / kh
  known: {factor_of_safety: 1.8199}
  model:
    materials:
      soil: {unit_weight: 20, cohesion: 1e-6, friction_angle: 45, dilation_angle: 45}
      concrete: {unit_weight: 24, elastic: true, interface: 0.18199}
    regions:
      - {material: soil, polygon: [[0, 0], [12, 0], [12, 4], [0, 4]]}
      - {material: concrete, polygon: [[4, 4], [8, 4], [8, 4.5], [4, 4.5]]}
    seismic: {kh: 0.1}
    loads: [{type: pressure, line: [[0, 4], [4, 4]], value: 10}, {type: pressure, line: [[8, 4], [12, 4]], value: 10}]

Short pile with a fixed head, in clay:
  source: Broms (1964), H = 9 c D (L − 1.5 D)
  known: {factor_of_safety: 1.5}
  model:
    materials: {soil: &clay {unit_weight: 18, cohesion: 40}}
    regions: &level [{material: soil, polygon: [[-15, -15], [15, -15], [15, 0], [-15, 0]]}]
    structures: {pile: &pile {type: pile_row, line: [[0, 0], [0, -5]], spacing: 10, diameter: 0.5, head: fixed}}
    loads: [{type: point, at: [0, 0], value: [51, 0]}]

Long pile with a free head, in clay:
  source: Broms (1964), Mp = H (1.5 D + H / 18 c D)
  known: {factor_of_safety: 2.0}
  model:
    materials: {soil: *clay}
    regions: *level
    structures: {pile: {<<: *pile, line: [[0, 0], [0, -10]], head: pinned, plastic_moment: 237.5}}
    loads: [{type: point, at: [0, 0], value: [15, 0]}]

Short pile with a fixed head, in sand:
  source: Broms (1964), H = 1.5 Kp γ D L²
  known: {factor_of_safety: 1.2}
  model:
    materials: {soil: &sand {unit_weight: 18, friction_angle: 34.715}}
    regions: *level
    structures: {pile: {<<: *pile, line: [[0, 0], [0, -3]]}}
    loads: [{type: point, at: [0, 0], value: [36.45, 0]}]

Long pile with a free head, in sand:
  source: Broms (1964), Mp = ⅔ H √(2H / 3 Kp γ D)
  known: {factor_of_safety: 1.2}
  model:
    materials: {soil: *sand}
    regions: *level
    structures: {pile: {<<: *pile, line: [[0, 0], [0, -8]], head: pinned, plastic_moment: 216}}
    loads: [{type: point, at: [0, 0], value: [16.2, 0]}]

Battered pile pushed into clay:
  source: α c π D L + 9 c A
  known: {factor_of_safety: 1.4923}
  model:
    materials: {soil: *clay}
    regions: *level
    structures: {pile: &battered {<<: *pile, line: [[0, 0], [2.8, -9.6]], interface: 0.6}}
    loads: [{type: point, at: [0, 0], value: [8.4, -28.8]}]

The same, pulled out:
  source: α c π D L
  known: {factor_of_safety: 1.2566}
  model:
    materials: {soil: *clay}
    regions: *level
    structures: {pile: *battered}
    loads: [{type: point, at: [0, 0], value: [-8.4, 28.8]}]

Beam on an elastic foundation:
  source: Hetényi, M = P / 4λ, V = P / 2, w = Pλ / 2k
  known: {beam.max_moment: 100, beam.max_shear: 50, beam.max_deflection: 0.0025}  # k = E / H = 5,000; λ = 0.25
  model:
    materials: {bed: {unit_weight: 0, elastic: true, youngs_modulus: 1000, poissons_ratio: 0}}
    regions: [{material: bed, polygon: [[-20, 0], [20, 0], [20, 0.2], [-20, 0.2]]}]
    structures:
      beam: {type: beam, line: [[-19, 0.2], [19, 0.2]], axial_stiffness: 1e4, bending_stiffness: 3.2e5}
    loads: [{type: point, at: [0, 0.2], value: [0, -100]}]

Column and deck, rigidly joined:
  source: M = P L, σ = M / W + N / A, w = P L² (L / 3 + H) / EI
  known: {column.max_moment: 30, column.max_stress: 3100, deck.max_shear: 10, deck.max_deflection: 0.045}
  model:
    materials: {rock: &rock {unit_weight: 0, elastic: true, youngs_modulus: 1e10, poissons_ratio: 0.2}}
    regions: [{material: rock, polygon: [[0, -3], [10, -3], [10, 0], [0, 0]]}]
    structures:
      column: &steel
        {type: beam, line: [[4, -2], [4, 4]], axial_stiffness: 1e8, bending_stiffness: 1e4, area: 0.1, section_modulus: 0.01}
      deck: {<<: *steel, line: [[4, 4], [7, 4]]}
    loads: [{type: point, at: [7, 4], value: [0, -10]}]

Wall under water:
  source: M = γw H³ / 6, V = γw H² / 2, w = γw H⁵ / 30 EI
  known: {wall.max_moment: 44.145, wall.max_shear: 44.145, wall.max_deflection: 0.0079461}
  model:
    materials: {rock: *rock}
    regions: [{material: rock, polygon: [[0, -3], [10, -3], [10, 0], [0, 0]]}]
    structures: {wall: {<<: *steel, line: [[5, 0], [5, 3]]}, footing: {<<: *steel, line: [[4, 0], [6, 0]], bending_stiffness: 1e9}}
    stages: [{name: flood, water: {piezometric_line: [[0, 3], [5, 3], [5, 0], [10, 0]]}}]

Water in the gap behind a wall:
  source: hydrostatic pressure down to the foot, N = γw H² / 6
  known: {prop.max_axial: 58.86}
  model:
    materials: {clay: {unit_weight: 16, cohesion: 200, drainage: total_stress, youngs_modulus: 1e6, poissons_ratio: 0.1}}
    regions: [{material: clay, polygon: [[0, 0], [10, 0], [10, 4], [0, 4]]}]
    supports: {right: free}
    structures:
      wall: {<<: *steel, line: [[10, 0], [10, 6]], interface: 0}
      prop: {type: anchor, line: [[10, 6], [13, 6]], axial_stiffness: 1e4}
    stages: [{name: flood, water: {piezometric_line: [[0, 6], [10, 6], [10, -1], [11, -1]]}}]

Unyielding wall beside soil at rest:
  source: N = K0 γH² / 6
  known: {prop.max_axial: 52.5}
  model:
    materials: {sand: {unit_weight: 18, friction_angle: 35, k0: 0.7, youngs_modulus: 2e4, poissons_ratio: 0.2}}
    regions: [{material: sand, polygon: [[0, 0], [12, 0], [12, 5], [0, 5]]}]
    supports: {right: free}
    structures:
      wall: {type: beam, line: [[12, 0], [12, 5]], interface: 0, axial_stiffness: 1e9, bending_stiffness: 1e9}
      prop: {type: anchor, line: [[12, 5], [15, 5]], axial_stiffness: 1e9}

Prestressed tie on a cantilever:
  source: the locked-off force, then a share k / (k + 3 EI / H³) of a later load
  known: {stress.tie.max_axial: 40, tie.max_axial: 60, wall.max_moment: 20}  # both stiffnesses are 3,750 per metre
  model:
    materials: {rock: *rock}
    regions: [{material: rock, polygon: [[0, -3], [10, -3], [10, 0], [0, 0]]}]
    structures:
      wall: {<<: *steel, line: [[5, -2], [5, 2]]}
      tie: {type: anchor, line: [[5, 2], [1, 2]], axial_stiffness: 3e4, spacing: 2, prestress: 40}
    loads: [{name: push, type: point, at: [5, 2], value: [20, 0]}]
    stages: [{name: stress, add: [tie]}, {name: load, add: [push]}]

Fill, then a lower water table:
  source: one-dimensional compression, Δσ′ H / M
  known: {fill.max_settlement: 0.0435, max_settlement: 0.0755}  # M = 10,000; the fill adds γh²/2M of its own
  model:
    materials:
      soil: {unit_weight: 20, cohesion: 100, friction_angle: 30, youngs_modulus: 9000, poissons_ratio: 0.2}
      fill: {unit_weight: 20, cohesion: 100, friction_angle: 30, youngs_modulus: 10285.71, poissons_ratio: 0.2}
    regions:
      - {material: soil, polygon: [[0, 0], [5, 0], [5, 6], [0, 6]]}
      - {material: soil, polygon: [[0, 6], [5, 6], [5, 10], [0, 10]]}
      - {name: top, material: fill, polygon: [[0, 10], [5, 10], [5, 12], [0, 12]]}
    water: {unit_weight: 10, piezometric_line: [[0, 10], [5, 10]]}
    stages:
      - {name: fill, add: [top]}
      - {name: drain, water: {unit_weight: 10, piezometric_line: [[0, 6], [5, 6]]}}
