id: aerolink_pdu_sink
label: PDU Receiver
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: bytes, domain: stream, dtype: byte}

outputs:
  - {id: pdus, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PduSink(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Gives the datagrams that a PDU Sender sent, as PDUs.

  It passes on only whole datagrams whose CRCs all held, in the order in which they were sent; the others are lost. Under HARQ it uses the repeated codewords, and later datagrams wait for them.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  bytes: Byte. The decoded payload, from the LDPC Decoder or the Receiver, with its CRC results in each frame's tag.

  Outputs:
  pdus: Message. A PDU of bytes, without metadata, for each datagram.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
