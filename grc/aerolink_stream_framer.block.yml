id: aerolink_stream_framer
label: Stream Framer
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}
  - {label: stream, domain: stream, dtype: byte}

outputs:
  - {label: bytes, domain: stream, dtype: byte}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.StreamFramer(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Cuts any stream of bytes into frames, each as long as its mode can carry.

  When the stream pauses for half a second, or ends, the bytes in hand go as a short frame. The LDPC Decoder gives the same stream back, with wrong bytes where a codeword failed.

  HARQ does not mend a plain stream, since the LDPC Decoder gives first transmissions only, and the block warns if HARQ is on. To gain from it, use the File Sender or the PDU Sender.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  clock: Float. The frame clock from the ACM Controller: 1024 items a frame, tagged with the frame's mode.

  stream: Byte. The bytes to send, from any stock block. They need no tags.

  Outputs:
  bytes: Byte. The payload, a frame at a time, for the LDPC Encoder or the Transmitter.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
