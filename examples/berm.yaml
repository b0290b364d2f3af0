# yaml-language-server: $schema=../sdk/geobeta/analysis.schema.json
#
# The smallest berm that makes an embankment on soft clay safe enough. See docs/how-to/berm.md.
# Units are m, kN and kPa. Half of the embankment is modelled. All values are made up for the example.
version: 1
name: berm

parameters: {width: 0, height: 1}

target: {beta: 3.3}
design:
  vary: {width: [0, 20], height: [0.5, 2.5]}
  minimise: width * height # the fill, in m³ per m

variables:
  su:
    distribution: lognormal
    mean: 21.5
    cov: 0.2
    field: {scale_of_fluctuation: [50, 2]}
    unit: kPa
    description: Undrained strength of the clay
  m: {distribution: lognormal, mean: 1, cov: 0.05, description: Model factor}

model:
  materials:
    fill: {unit_weight: 20, cohesion: 3, friction_angle: 35, tensile_strength: 0}
    clay: {unit_weight: 16, cohesion: su}
  regions:
    - {material: clay, polygon: [[0, -6], [65, -6], [65, 0], [0, 0]]}
    - {material: fill, polygon: [[0, 0], [32, 0], [22, 5], [0, 5]]}
    - name: berm
      material: fill
      polygon: [[32, 0], [32 + width, 0], [32 + width - 2 * height, height], [32 - 2 * height, height]]

limit_states:
  stability: factor_of_safety / m - 1

method: {seed: 1}
