# yaml-language-server: $schema=../sdk/geobeta/analysis.schema.json
#
# An anchored sheet pile wall in sand, with partial factors beside β. See docs/how-to/anchored-wall.md.
# Units are m, kN and kPa. All values are made up for the example.
version: 1
name: anchored-wall

parameters: {toe: -8.5}

partial_factors: ec7-da1-2

variables:
  phi: {distribution: lognormal, mean: 34, cov: 0.07, characteristic: 32, unit: °, description: Friction angle}
  traffic: {distribution: gumbel, mean: 10, cov: 0.25, characteristic: 15, unit: kPa, description: Load behind the wall}

model:
  materials:
    sand: {unit_weight: 18, friction_angle: phi, youngs_modulus: 40000, poissons_ratio: 0.3}
  regions:
    - {material: sand, polygon: [[0, -16], [40, -16], [40, 0], [14, 0], [14, -6], [0, -6]]}
    - {name: lower, material: sand, polygon: [[0, -6], [14, -6], [14, -1.5], [0, -1.5]]}
    - {name: upper, material: sand, polygon: [[0, -1.5], [14, -1.5], [14, 0], [0, 0]]}
  structures:
    wall: {type: beam, line: [[14, 0], [14, toe]], axial_stiffness: 2.6e6, bending_stiffness: 4.5e4, interface: 0.67}
    anchor: {type: anchor, line: [[14, -1], [28, -7]], axial_stiffness: 1.2e5, capacity: 450, spacing: 2.5, bond_length: 5}
  loads:
    - {name: road, type: pressure, line: [[15, 0], [25, 0]], value: traffic, variable: true}
  stages:
    - {name: first_cut, add: [wall], remove: [upper]}
    - {name: anchored, add: [anchor, road], remove: [lower]}
  mesh: {elements: 2000} # for speed

limit_states:
  stability: factor_of_safety - 1
  bending: {capacity: 150, demand: wall.max_moment}

method: {seed: 1}
