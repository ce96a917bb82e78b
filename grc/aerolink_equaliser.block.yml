id: aerolink_equaliser
label: Equaliser
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"

outputs:
  - {label: symbols, domain: stream, dtype: complex}
  - {label: noise, domain: stream, dtype: float}
  - id: feedback
    domain: message
    optional: true
    hide: "${ scenario.harq == 1 and scenario.policy == 'distance' }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Equaliser(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  One gain for each antenna, as (14), or Nr x Nr MMSE with measured interference; both from the frame's
  own pilots.

  In: grid, a frame's subcarriers.
  Out: symbols, of unit mean energy, for a constellation sink too; noise, each one's variance;
    feedback, for the ACM Controller: in a closed loop, word of each frame that had no readable header.

file_format: 1
