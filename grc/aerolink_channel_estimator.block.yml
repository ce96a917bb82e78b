id: aerolink_channel_estimator
label: Channel Estimator
category: '[Aerolink]/Precoding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: pilots
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots grid') }"

outputs:
  - label: estimate
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'estimate') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ChannelEstimator(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  The scenario's estimator, ours or a plug-in's, on the received pilots. In the radio profile MMSE learns the
  line of sight and the noise over taps and frames.

  In: pilots, the received grid.
  Out: estimate, an item [Nt, subcarriers] for each receive antenna of each link that it follows.

file_format: 1
