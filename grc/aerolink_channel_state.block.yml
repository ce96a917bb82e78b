id: aerolink_channel_state
label: Channel State
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: unused_db, label: Unused stream's SINR (dB), dtype: raw, default: None, hide: part}

inputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"

outputs:
  - label: estimate
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'state estimate') }"
    optional: true
  - label: sinr
    domain: stream
    dtype: float
    vlen: "${ aerolink.vector_length(scenario, 'state sinr') }"
    optional: true
  - label: offsets
    domain: stream
    dtype: float
    vlen: "${ aerolink.vector_length(scenario, 'state offsets') }"
    optional: true

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ChannelState(scenario=${scenario}, unused_db=${unused_db})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Shows what the receiver makes of each frame's channel: its estimate, each subcarrier's SINR, and the offsets.

  Each output has one item for each frame that is received, which suits a Vector Sink, a file or the Channel State Sink. Any may be left unconnected. The block takes about as much time as the Equaliser.

  The subcarriers ascend in frequency. NaN marks what was not measured: streams that are not in use, subcarriers without data, and the offsets where synchronisation is ideal. The "scalar" receiver has one figure for the whole band.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Unused stream's SINR (dB): The SINR to give for a stream that is not in use, dB, or None for NaN. Give a number for a Qt Vector Sink, which never draws a stream again after one NaN.

  Inputs:
  grid: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol, as the Equaliser takes it.

  Outputs:
  estimate: Complex [Nr streams, Nr, subcarriers]. The channel from each stream to each receive antenna, precoder included, as the equaliser has it at the frame's start.

  sinr: Float [Nr streams, subcarriers]. The equaliser's own estimate of each stream's SINR, dB.

  offsets: Float [3]. The carrier offset, Hz; the sample clock's offset, ppm; and the frame's first sample, modulo the length of a frame.

  Errors:
  InputError: If the scenario cannot be used, or Unused stream's SINR is neither a number nor None.

file_format: 1
