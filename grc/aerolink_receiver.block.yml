id: aerolink_receiver
label: Receiver
category: '[Aerolink]/Ready-made'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: channel_state
    label: Channel state
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
  - {id: unused_db, label: Unused stream's SINR (dB), dtype: raw, default: None, hide: part}

inputs:
  - label: antennas
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received on air') }"

outputs:
  - {label: symbols, domain: stream, dtype: complex}
  - label: llr
    domain: stream
    dtype: "${ 'float' if scenario.decoder == 'exact' else 'short' }"
  - {label: bytes, domain: stream, dtype: byte}
  - {id: frames, domain: message, optional: true}
  - {id: feedback, domain: message, optional: true}
  - label: estimate
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'state estimate') }"
    optional: true
    hide: ${ not channel_state }
  - label: sinr
    domain: stream
    dtype: float
    vlen: "${ aerolink.vector_length(scenario, 'state sinr') }"
    optional: true
    hide: ${ not channel_state }
  - label: offsets
    domain: stream
    dtype: float
    vlen: "${ aerolink.vector_length(scenario, 'state offsets') }"
    optional: true
    hide: ${ not channel_state }

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Receiver(scenario=${scenario}, channel_state=${channel_state}, unused_db=${unused_db})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Synchroniser or OFDM Demodulator, Equaliser, Soft Demapper and Decoder in one.

  Channel state: adds the outputs of the Channel State block.
  Unused stream's SINR: what stands in for NaN. After one NaN, a Vector Sink never draws that stream again.

  In: antennas, from the Data Channel or a Radio Input.
  Out: symbols, llr and bytes, for a Meter (give unused ones a Null Sink); frames, the Synchroniser's
    messages; feedback, for the ACM Controller, under HARQ or any policy but distance.
  Channel state: estimate, the channel [Nr streams, Nr, subcarriers] that the equaliser uses; sinr, its own estimate
    of each stream's SINR [Nr streams, subcarriers], dB; offsets, of the carrier (Hz), the clock (ppm) and
    the frame's start (samples).

file_format: 1
