id: aerolink_data_channel
label: Data Channel
category: '[Aerolink]/Channel'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: sent
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'sent on air') }"

outputs:
  - label: received
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received on air') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.DataChannel(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  The downlink through the scenario's channel model, with noise and with interferers that estimate and
  precode for themselves. For an acquiring receiver it adds the scenario's impairments.

  In: sent, the antennas' samples, or their grid in the frequency domain.
  Out: received, the same form; for an acquiring receiver, bare vectors of Nr samples with no frame
    tags. The power that it was handed is tagged for the Meter.

file_format: 1
