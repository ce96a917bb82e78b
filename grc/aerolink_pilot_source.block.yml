id: aerolink_pilot_source
label: Pilot Source
category: '[Aerolink]/Precoding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}

outputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'sent pilots grid') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PilotSource(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  The partner's orthogonal pilots for every frame, in units of the square root of Pt. With channel
  knowledge 'feedback' they are the sender's sounding.

  In: clock: the ACM controller's output.
  Out: grid, an OFDM symbol an item.

file_format: 1
