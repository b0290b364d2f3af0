# yaml-language-server: $schema=../sdk/geobeta/analysis.schema.json
#
# A clay dike with a ditch, from its layers to a verdict. See docs/how-to/dike-assessment.md.
# Units are m, kN, kPa and s. The river is on the left. The section and all values are made up for the example.
version: 1
name: dike-assessment

length: 800
target: {pf: 1/3000} # in a year, anywhere along the 800 m

parameters:
  flood: 2.8 # the river's level. This one also gets a Pf of its own
  crest: 5.2
  polder: -0.6 # the level in the ditch

hazard: # the highest level of a year, as [return period in years, level]
  flood: {return_periods: [[2, 2.0], [10, 2.8], [100, 3.55], [1000, 4.1], [10000, 4.5], [100000, 4.8]]}

variables:
  phi_dike:
    {distribution: lognormal, mean: 30, cov: 0.07, along: 60, unit: °, description: Friction angle of the dike's clay, source: 12 triaxial tests}
  c_dike:
    {distribution: lognormal, mean: 5, cov: 0.3, along: 60, unit: kPa, description: Cohesion of the dike's clay, source: 12 triaxial tests}
  s_blanket:
    distribution: lognormal
    mean: 0.32
    cov: 0.18
    field: {scale_of_fluctuation: [50, 1.5]}
    along: 50
    description: SHANSEP's strength ratio S of the blanket
    source: 9 soundings, calibrated on 14 simple shear tests
  pop: {distribution: lognormal, mean: 30, cov: 0.25, along: 100, unit: kPa, description: Pre-overburden pressure, source: 8 oedometer tests}
  k_sand: {distribution: lognormal, mean: 1.8e-4, cov: 0.5, along: 600, unit: m/s, description: Permeability of the aquifer, source: A pumping test}
  d70: {distribution: lognormal, mean: 3.4e-4, cov: 0.12, along: 180, unit: m, description: Grain size at the top of the aquifer, source: 20 sieve curves}
  seepage_length: {distribution: lognormal, mean: 63, cov: 0.1, along: 3000, unit: m, description: From the river bed to the ditch}
  cover: {distribution: lognormal, mean: 2.3, cov: 0.15, along: 200, unit: m, description: Thickness of the blanket under the ditch}
  wave_height: {distribution: lognormal, mean: 0.45, cov: 0.25, varies_in_time: true, unit: m, description: Significant wave height during the flood}
  m_slope: {distribution: lognormal, mean: 1, cov: 0.05, description: Model factor of the stability}
  m_piping: {distribution: lognormal, mean: 1, cov: 0.12, description: Model factor of Sellmeijer's rule}

definitions:
  wave_period: 3.8 * sqrt(wave_height)

model:
  materials:
    dike: {unit_weight: 18, cohesion: c_dike, friction_angle: phi_dike, permeability: 2.0e-7, specific_storage: 1.0e-3, specific_yield: 0.05, b_bar: 1}
    blanket: {unit_weight: 16, shansep: {ratio: s_blanket, exponent: 0.8, pop: pop}, permeability: 5.0e-8, specific_storage: 2.0e-3, specific_yield: 0.05}
    sand: {unit_weight: 20, friction_angle: 34, permeability: k_sand, specific_storage: 1.0e-4, specific_yield: 0.25}
  regions:
    - {material: dike, polygon: [[-21, 0], [20, 0], [2.5, crest], [-2.5, crest]]}
    - {material: blanket, polygon: [[-35, -3.5], [55, -3.5], [55, 0], [31, 0], [29, -1.2], [27, -1.2], [25, 0], [-35, 0]]}
    - {material: sand, polygon: [[-35, -12], [55, -12], [55, -3.5], [-35, -3.5]]}
  water: # on an ordinary day
    seepage:
      heads:
        - {head: 0.5, line: [[-35, -12], [-35, 0], [-21, 0], [-2.5, crest]]}
        - {head: polder, line: [[2.5, crest], [20, 0], [25, 0], [27, -1.2], [29, -1.2], [31, 0], [55, 0], [55, -12]]}
  stages:
    - name: high_water # long enough for steady flow
      water:
        seepage:
          heads:
            - {head: flood, line: [[-35, -12], [-35, 0], [-21, 0], [-2.5, crest]]}
            - {head: polder, line: [[2.5, crest], [20, 0], [25, 0], [27, -1.2], [29, -1.2], [31, 0], [55, 0], [55, -12]]}
    - name: drawdown
      days: 5
      water:
        seepage:
          heads:
            - {head: 0.5, line: [[-35, -12], [-35, 0], [-21, 0], [-2.5, crest]]}
            - {head: polder, line: [[2.5, crest], [20, 0], [25, 0], [27, -1.2], [29, -1.2], [31, 0], [55, 0], [55, -12]]}
  zones:
    inner: {x_range: [-8, 55], min_depth: 1.5, stage: high_water}
    outer: {x_range: [-35, 8], min_depth: 1.5, stage: drawdown}
  gauges:
    under_ditch: [28, -3.6]

limit_states:
  inner_slope: inner.factor_of_safety / m_slope - 1
  outer_slope: outer.factor_of_safety / m_slope - 1
  piping:
    type: piping
    head: flood
    exit_head: polder
    aquifer_head: high_water.under_ditch.head
    length: seepage_length
    aquifer_thickness: 8.5
    d70: d70
    permeability: k_sand
    blanket_thickness: cover
    blanket_unit_weight: 16
    model_factor: m_piping
  overtopping:
    type: overtopping
    water_level: flood
    crest: crest
    slope: 3.5
    wave_height: wave_height
    wave_period: wave_period
    critical_discharge: 0.01 # 10 l/s per m

method: {seed: 1}
