id: aerolink_precoder
label: Precoder
category: '[Aerolink]/Precoding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: modulate
    label: OFDM too
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs:
  - label: streams
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"
  - label: estimate
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'estimate') }"
    hide: "${ scenario.csi == 'none' }"

outputs:
  - label: antennas
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'sent samples' if modulate else 'sent grid') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Precoder(scenario=${scenario}, modulate=${modulate})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Spreads the spatial streams over the Nt antennas, with beams made from the channel estimate.

  On each subcarrier the antennas send x = W s, where s holds the streams' symbols and the beams W are [Nt, streams]. The scenario's Precoder, ours or a plug-in's, makes W anew for each frame, and the scenario's Power rule scales it. The default is regularised zero-forcing (RZF), equations (11) and (12) of the paper.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  OFDM too: Whether to do the OFDM modulation too, which is quicker than a separate OFDM Modulator.

  Inputs:
  streams: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol, from the Mapper.

  estimate: Complex [Nt, subcarriers]. Nr items a frame for each link that the precoder follows, from the Channel Estimator or from a block of your own that keeps the tag "aerolink_frame". The tag's "error", "others" and "noise" set the regularisation of RZF; one that is missing takes the value that the link budget gives. This port is absent where the scenario's Channel knowledge is "none".

  Outputs:
  antennas: Complex [Nt, subcarriers], or with OFDM too [Nt, prefix + subcarriers]. One item for each OFDM symbol. A mean power of 1 stands for the scenario's Tx power. The tag gains "watts_per_antenna", the mean over antennas, W; "hottest_antenna_watts", the highest mean of one antenna, W; and "papr_db", the peak-to-average power ratio in one data symbol, dB.

  Errors:
  InputError: If the scenario cannot be used, or OFDM too is neither True nor False.

file_format: 1
