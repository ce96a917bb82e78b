id: aerolink_to_air
label: To Air
category: '[Aerolink]/OFDM'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: signal, label: Signal, dtype: string, default: sent, options: [sent, sent pilots], hide: part}

inputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' grid') }"

outputs:
  - label: air
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' on air') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ToAir(scenario=${scenario}, signal=${signal})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  The OFDM Modulator in the time domain, and nothing in the frequency domain, so a flowgraph works in both.

  Signal: the data, or the training pilots.

  In: grid, [antennas, subcarriers].
  Out: air, for the Data Channel or the Pilot Channel.

file_format: 1
