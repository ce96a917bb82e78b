id: aerolink_radio_input
label: Radio Input
category: '[Aerolink]/Radio'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: oversample, label: Oversample, dtype: int, default: '1'}

inputs:
  - {label: in, domain: stream, dtype: complex, multiplicity: '${ scenario.nr }'}

outputs:
  - label: samples
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'stream') }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - ${ 1 <= oversample <= 8 }

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.RadioInput(scenario=${scenario}, oversample=${oversample})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Joins a radio's streams for the Receiver.

  Oversample: the radio's rate over the bandwidth, 1 to 8; above 1 it filters down, and needs guard
  subcarriers.

  In: complex samples of each receive antenna.
  Out: samples, vectors of Nr.

file_format: 1
