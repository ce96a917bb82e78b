id: aerolink_training
label: Training Path
category: '[Aerolink]/Ready-made'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}

outputs:
  - label: pilots
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots on air') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Training(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Pilot Source, OFDM Modulator and Pilot Channel in one.

  In: clock: the ACM controller's output.
  Out: pilots, as the transmitter receives them.

file_format: 1
