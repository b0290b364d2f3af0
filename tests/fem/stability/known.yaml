# Sections with a known factor of safety. benchmarks/verification.py prints them as a table.
# `exact` is a closed form. `published` spans what limit-equilibrium and finite-element programs give.

Strip load on clay:
  source: Prandtl (1921), q = (2 + π) c
  exact: 1.2854
  model:
    materials: {clay: {unit_weight: 18, cohesion: 25}}
    regions: [{material: clay, polygon: [[0, 0], [16, 0], [16, 5], [0, 5]]}]
    loads: [{type: pressure, line: [[6, 5], [10, 5]], value: 100}]

Strip load on weightless c-φ soil:
  source: Prandtl (1921), Nc = 14.835 at φ = 20°
  exact: 1.0
  model:
    materials: {soil: {unit_weight: 0, cohesion: 10, friction_angle: 20}}
    regions: [{material: soil, polygon: [[0, 0], [10, 0], [10, 4], [0, 4]]}]
    loads: [{type: pressure, line: [[0, 4], [1, 4]], value: 148.35}]

Vertical cut in clay:
  source: Martin (2011), γH/c = 3.776
  exact: 1.2587
  model:
    materials: {clay: {unit_weight: 18, cohesion: 30}}
    regions: [{material: clay, polygon: [[0, 0], [20, 0], [20, 3], [12, 3], [12, 8], [0, 8]]}]

Dry sand at 1:2.5:
  source: infinite slope, tan φ / tan β
  exact: 1.5622
  model:
    materials: {sand: {unit_weight: 18, friction_angle: 32}}
    regions: &bank [{material: sand, polygon: [[0, 0], [35, 0], [35, 3], [28, 3], [8, 11], [0, 11]]}]

The same, under water:
  source: infinite slope, as when dry
  exact: 1.5622
  model:
    materials: {sand: {unit_weight: 18, saturated_unit_weight: 20, friction_angle: 32}}
    regions: *bank
    water: {piezometric_line: [[0, 12], [35, 12]]}

The same, with ru = 0.2:
  source: infinite slope, (1 − ru / cos²β) tan φ / tan β
  exact: 1.1998
  model:
    materials: {sand: {unit_weight: 18, friction_angle: 32, ru: 0.2}}
    regions: *bank

The same, with kh = 0.15 and kv = −0.05:
  source: infinite slope, tan φ / tan(β + atan(kh / (1 + kv)))
  exact: 1.0493
  model:
    materials: {sand: {unit_weight: 18, friction_angle: 32}}
    regions: *bank
    seismic: {kh: 0.15, kv: -0.05}

The same, without dilation:
  source: Davis, sin φ at F equals tan β
  exact: 1.4318
  model:
    materials: {sand: {unit_weight: 18, friction_angle: 32, dilation_angle: 0}}
    regions: *bank

Log-spiral slope:
  source: Chen (1975), the upper bound γH/c = 16.18 at 45° and φ = 20°
  published: [1.0, 1.0]
  model:
    materials: {soil: {unit_weight: 16.18, cohesion: 8, friction_angle: 20}}
    regions: [{material: soil, polygon: [[0, 0], [24, 0], [24, 4], [18, 4], [10, 12], [0, 12]]}]

ACADS 1(a):
  source: Donald and Giam (1989)
  published: [0.987, 1.00]
  model:
    materials: {soil: {unit_weight: 20, cohesion: 3, friction_angle: 19.6}}
    regions: [{material: soil, polygon: [[0, 0], [50, 0], [50, 15], [30, 15], [10, 5], [0, 5]]}]

ACADS 3(a), a weak seam:
  source: Donald and Giam (1989)
  published: [1.24, 1.27]
  model:
    materials:
      soil: {unit_weight: 18.84, cohesion: 28.5, friction_angle: 20}
      seam: {unit_weight: 18.84, friction_angle: 10}
    regions:
      - {material: soil, polygon: [[0, 0], [64, 0], [64, 6.5], [0, 6.5]]}
      - {material: seam, polygon: [[0, 6.5], [64, 6.5], [64, 7], [0, 7]]}
      - {material: soil, polygon: [[0, 7], [64, 7], [64, 20], [47.5, 20], [23, 7.75], [0, 7.75]]}

Griffiths and Lane 1:
  source: Griffiths and Lane (1999), c/γH = 0.05
  published: [1.38, 1.40]
  model:
    materials: &bishop {soil: {unit_weight: 20, cohesion: 10, friction_angle: 20}}
    regions: &wedge [{material: soil, polygon: [[0, 0], [32, 0], [12, 10], [0, 10]]}]

Griffiths and Lane 5, drawn down by 0.7 H:
  source: Griffiths and Lane (1999)
  published: [1.30, 1.30]
  model:
    materials: *bishop
    regions: *wedge
    water: {piezometric_line: [[0, 3], [32, 3]]}

Fredlund and Krahn, with water:
  source: Fredlund and Krahn (1977), in US units
  published: [1.77, 1.83]
  units: us
  model:
    materials: {soil: {unit_weight: 120, cohesion: 600, friction_angle: 20}}
    regions: [{material: soil, polygon: [[0, 0], [180, 0], [180, 20], [140, 20], [60, 60], [0, 60]]}]
    water: {piezometric_line: [[0, 40], [140, 20], [180, 20]]}

Embankment on clay that stiffens with depth:
  source: Duncan and Wright (2005), figure 15.9, in US units
  published: [1.13, 1.15]
  units: us
  model:
    materials:
      fill: {unit_weight: 125, friction_angle: 35}
      clay: {unit_weight: 100, cohesion: 300 - 15 * y}
    regions:
      - {material: clay, polygon: [[0, -20], [140, -20], [140, 0], [0, 0]]}
      - {material: fill, polygon: [[40, 0], [140, 0], [140, 20], [90, 20]]}

Li and Lumb, ru = 0.2:
  source: Li and Lumb (1987)
  published: [1.31, 1.34]
  model:
    materials: {soil: {unit_weight: 18, cohesion: 18, friction_angle: 30, ru: 0.2}}
    regions: [{material: soil, polygon: [[0, 0], [20, 0], [20, 15], [15, 15], [5, 5], [0, 5]]}]
