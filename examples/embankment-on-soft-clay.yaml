# An embankment that is built on soft clay in two lifts, with a wait between them.
# See docs/examples/embankment-on-soft-clay.md. Units are m, kN, kPa and s; the soil values are made up.
version: 1
name: embankment-on-soft-clay

parameters:
  wait: 180 # days between the lifts

variables:
  S: {distribution: lognormal, mean: 0.3, cov: 0.12, description: Strength ratio of the clay}
  pop: {distribution: lognormal, mean: 35, cov: 0.25, unit: kPa, description: Pre-overburden pressure of the clay}
  k: {distribution: lognormal, mean: 2e-9, cov: 0.6, unit: m/s, description: Vertical permeability of the clay}
  weight: {distribution: normal, mean: 19, cov: 0.04, unit: kN/m³, description: Unit weight of the fill}

model: # half of the section, since the left side is a plane of symmetry
  materials:
    fill: {unit_weight: weight, cohesion: 2, friction_angle: 33, permeability: 1e-5, specific_yield: 0.2}
    clay:
      unit_weight: 15.5
      shansep: {ratio: S, exponent: 0.8, pop: pop}
      permeability: [2 * k, k]
      specific_storage: 8e-3 # cv = k / Ss is about 8 m² a year
  regions:
    - {material: clay, polygon: [[0, -5], [45, -5], [45, 0], [0, 0]]}
    - {name: lower, material: fill, polygon: [[0, 0], [26, 0], [20, 2], [0, 2]]}
    - {name: upper, material: fill, polygon: [[0, 2], [20, 2], [15.5, 3.5], [0, 3.5]]}
  water:
    seepage:
      heads:
        - {head: 0, line: [[0, -5], [45, -5]]} # the sand under the clay
        - {head: 0, line: [[0, 0], [45, 0]]}
  stages:
    - name: first_lift
      add: [lower]
      days: 14
      water: # a head's line must lie on the outline, so it now follows the fill
        seepage:
          heads:
            - {head: 0, line: [[0, -5], [45, -5]]}
            - {head: 0, line: [[20, 2], [26, 0], [45, 0]]}
    - {name: waiting, days: wait}
    - {name: second_lift, add: [upper], days: 14}
  gauges:
    centre: [0, -2.5]
    slope: [21, -2.5]
  mesh: {elements: 500} # for a short run; Pf is corrected for the mesh

limit_states:
  stability: factor_of_safety - 1 # the least of all stages and times
method: {type: form}
