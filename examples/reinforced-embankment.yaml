# yaml-language-server: $schema=../sdk/geobeta/analysis.schema.json
#
# One half of a 6 m road embankment on firm clay, with a 70° face that is wrapped in geogrid. See
# docs/how-to/reinforcement.md. Units are m, kN and kPa. The values are assumed for the example.
version: 1
name: reinforced-embankment

parameters:
  grid_length: 5.0

variables:
  phi_fill: {distribution: lognormal, mean: 35, cov: 0.08}
  su_clay: {distribution: lognormal, mean: 60, cov: 0.2}
  strength: {distribution: lognormal, mean: 14, cov: 0.15} # of one layer, in the long term, in kN/m
  traffic: {distribution: gumbel, mean: 15, cov: 0.25}

model:
  materials:
    fill: {unit_weight: 19, cohesion: 2, friction_angle: phi_fill, youngs_modulus: 40000, poissons_ratio: 0.3}
    clay: {unit_weight: 18, cohesion: su_clay, drainage: total_stress, youngs_modulus: 20000, poissons_ratio: 0.49}
  regions: # the right side is the road's centre line
    - {material: fill, polygon: [[0, 0], [14, 0], [14, 6], [2.2, 6]]}
    - {material: clay, polygon: [[-12, -5], [14, -5], [14, 0], [-12, 0]]}
  structures:
    grid:
      type: geogrid
      line: [[0.11, 0.3], [0.11 + grid_length, 0.3]] # the lowest layer, from the face
      layers: 10
      step: [0.22, 0.6]
      capacity: strength
      connection: strength # the wrap-around is as strong as the layer
      interface: 0.8
      axial_stiffness: 600
  loads:
    - {type: pressure, name: road, line: [[3.5, 6], [14, 6]], value: traffic}

limit_states:
  stability: factor_of_safety - 1

method: {type: auto, target_cov: 0.1, seed: 1}
