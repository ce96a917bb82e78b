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
  Estimates the channel from the received training pilots, for the Precoder.

  It runs the scenario's Estimator, which may be ours or a plug-in's. The default is the minimum mean square error (MMSE) estimate, equation (7) of the paper. In the paper profile that is told the line of sight and the noise level. In the radio profile it learns both from the pilots, over the channel's taps and over frames. Idle frames are heard, but give no output.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  pilots: Complex [Nt, subcarriers], in FFT order. The received pilots, one item for each OFDM symbol. There are Nr rows instead where the scenario's Channel knowledge is "feedback".

  Outputs:
  estimate: Complex [Nt, subcarriers], in FFT order. For each frame, one item for each of the Nr receive antennas: the channel to it from every transmit antenna. If the precoder also steers around other links, Nr items follow for each of those. The tag gains three linear powers: "error", the variance of each entry's error; "others", the other links' summed gain; and "noise", which is 1 / SNR.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
