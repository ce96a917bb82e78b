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
  Carries the link's frames through the simulated air to the receiver, with interferers and noise.

  On each subcarrier the Nr antennas hear y = H x + i + n, as in equation (13) of the paper. The channel H is [Nr, Nt] and comes from the scenario's channel model, scaled so that a pair of antennas has unit mean gain. The interference i comes from other links, which estimate their channels and precode for themselves. The noise n has a power of 1 / SNR, where the SNR follows from the distance in each frame's tag unless the scenario fixes it.

  For an acquiring receiver (the scenario's Sync is "acquired", as in the radio and sky profiles) it also adds the radios' faults, such as offsets of carrier and clock. It takes only the link's own frames: for any other waveform use the MIMO Channel.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  sent: Complex [Nt, prefix + subcarriers] in the time domain, or [Nt, subcarriers] in the frequency domain. One item for each OFDM symbol. A mean power of 1 stands for the scenario's Tx power.

  Outputs:
  received: Complex, in the same form with Nr rows. An acquiring receiver gets bare samples instead: complex [Nr], one item for each sample, with no frame tags. Either way the block measures the power that it was handed, and tags that for the Meter.

  Errors:
  InputError: If the scenario cannot be used, or a file that it names cannot be read.

file_format: 1
