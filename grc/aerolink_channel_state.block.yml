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
  What the receiver makes of each frame's channel, one item a frame, for a Vector Sink or a file. The
  subcarriers ascend in frequency, and what was not measured is NaN. The scalar receiver has one figure
  for the whole band.

  Unused stream's SINR: what stands in for NaN. After one NaN, a Vector Sink never draws that stream again.

  In: grid, as the Equaliser takes it.
  Out: estimate, the channel [Nr streams, Nr, subcarriers] that the equaliser uses; sinr, its own estimate
    of each stream's SINR [Nr streams, subcarriers], dB; offsets, of the carrier (Hz), the clock (ppm) and
    the frame's start (samples).

file_format: 1
