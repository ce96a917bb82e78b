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
  The whole receiver, from the signal on its Nr antennas to payload bytes.

  It is From Air (a Synchroniser or an OFDM Demodulator), the Equaliser, the Soft Demapper and the LDPC Decoder in one block. Its first three outputs are the three inputs of the Meter. Give any of those three that you do not use a Null Sink.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Channel state: Whether to add the three outputs of Channel State, as stream ports 3 to 5. They have one item for each frame, with the subcarriers ascending in frequency and NaN for what was not measured, and may be left unconnected.

  Unused stream's SINR (dB): The SINR to give for a stream that is not in use, dB, or None for NaN. Give a number for a Qt Vector Sink, which never draws a stream again after one NaN.

  Inputs:
  antennas: Complex. The output of the Data Channel or the Radio Input. For an acquiring receiver (the scenario's Sync is "acquired", as in the radio and sky profiles) an item is one sample of each antenna, [Nr]. Otherwise it is an OFDM symbol: [Nr, prefix + subcarriers] in the time domain, or [Nr, subcarriers] in the frequency domain.

  Outputs:
  symbols: Complex. The equalised symbols, on a constellation of unit mean energy.

  llr: Short (int16), or float where the scenario's Decoder is "exact". One value of 32 ln(P(0) / P(1)) for each coded bit.

  bytes: Byte. Each frame's payload. Its tag has "good", the CRC result of each new codeword.

  frames: Message. The dictionary that the Synchroniser gives for each frame that it finds. With ideal synchronisation there are none.

  feedback: Message. Tells the ACM Controller how each frame fared, whether it was found or not. It is sent only in a closed loop, that is, under HARQ or a policy that does not simply follow the table.

  estimate: Complex [Nr streams, Nr, subcarriers]. The channel from each stream to each receive antenna, precoder included, as the equaliser has it at the frame's start. Only with Channel state.

  sinr: Float [Nr streams, subcarriers]. The equaliser's own estimate of each stream's SINR, dB. Only with Channel state.

  offsets: Float [3]. The carrier offset, Hz; the sample clock's offset, ppm; and the frame's first sample, modulo the length of a frame. Only with Channel state.

  Errors:
  InputError: If the scenario cannot be used, the receiver would not fit in the memory, or Unused stream's SINR is neither a number nor None.

file_format: 1
