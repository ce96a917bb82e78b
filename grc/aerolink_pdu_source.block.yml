id: aerolink_pdu_source
label: PDU Sender
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}
  - {id: pdus, domain: message, optional: true}

outputs:
  - {label: bytes, domain: stream, dtype: byte}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PduSource(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Sends datagrams, which arrive as PDUs, to a PDU Receiver.

  A datagram may have up to 1 MiB, and is split over frames if need be. While none is queued, the frames carry padding. Once 16 MiB are queued, new datagrams are dropped with a warning. For UDP, connect a stock Socket PDU block.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  clock: Float. The frame clock from the ACM Controller: 1024 items a frame, tagged with the frame's mode.

  pdus: Message. A PDU of bytes for each datagram. Its metadata is not sent.

  Outputs:
  bytes: Byte. The payload, a frame at a time, for the LDPC Encoder or the Transmitter. Every frame is full.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
