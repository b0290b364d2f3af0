# A template for many levee sections, each to its yearly chance of sliding. See docs/how-to/portfolio.md.
#
#   geobeta serve &
#   geobeta submit levee-template.yaml data/levee-sections.csv --wait
#
# Each row of the table replaces some of the values below. Units are m, kN and kPa; levels are above the land.
# The river is on the left. The sections, soils and floods are made up for the example.
version: 1
name: levee-template

parameters:
  height: 5.0
  crest: 4.0 # its width
  slope: 2.5 # of the land side, horizontal to vertical; the river side has 3
  clay_depth: 4.0
  flood: 3.5 # for the result at one level; the yearly Pf takes its levels from `hazard`

variables:
  su: {distribution: lognormal, mean: 30, cov: 0.22, field: {scale_of_fluctuation: [40, 4]}}
  c: {distribution: lognormal, mean: 8, cov: 0.3}
  phi: {distribution: lognormal, mean: 28, cov: 0.1}

model:
  materials:
    fill: {unit_weight: 18, saturated_unit_weight: 20, cohesion: c, friction_angle: phi}
    clay: {unit_weight: 16, cohesion: su, drainage: total_stress}
  regions:
    - {material: fill, polygon: [[-3 * height, 0], [crest + slope * height, 0], [crest, height], [0, height]]}
    - {material: clay, polygon: [[-25, -clay_depth], [40, -clay_depth], [40, 0], [-25, 0]]}
  water: # The river rises no higher than the crest. Erosion by overflow is another way to fail, and is not counted.
    piezometric_line:
      - [-25, "min(flood, height)"]
      - [0, "min(flood, height)"]
      - [crest + slope * height, 0]
      - [40, 0]

hazard:
  flood: {distribution: gumbel, mean: 2.8, std: 0.45} # the river's highest level of a year

method: {type: auto, target_cov: 0.1, seed: 1}
