id: aerolink_decoder
label: LDPC Decoder
category: '[Aerolink]/Coding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: llr
    domain: stream
    dtype: "${ 'float' if scenario.decoder == 'exact' else 'short' }"

outputs:
  - {label: bytes, domain: stream, dtype: byte}
  - {id: feedback, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Decoder(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Decodes each LDPC codeword to payload bytes, and checks its CRCs.

  The scenario's Decoder chooses between the fast decoder, in fixed point, and the exact one, which is belief propagation in floating point. The bytes of a codeword that fails are passed on as they are, so read the CRC results in the tag.

  Under HARQ it combines each repeat with the earlier transmissions of its codeword. The output stream then holds first transmissions only. The repeated codewords travel in the tag, as "repeated" and "repeated_good", where the Meter, the File Receiver and the PDU Receiver find them.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  llr: Short (int16), or float where the scenario's Decoder is "exact". The log-likelihood ratios from the Soft Demapper, one for each coded bit.

  Outputs:
  bytes: Byte. Each frame's payload, without any padding that the LDPC Encoder added. The frame's tag gains "good", a flag for each new codeword that says whether its CRCs held.

  feedback: Message. For the ACM Controller, and sent only in a closed loop, that is, under HARQ or a policy that does not simply follow the table. A dictionary for each frame: its "sequence", the number of "good_codewords", the flags "good" and any "repeated_good", and "sinr_db", the receiver's estimate of the SINR by stream and then subcarrier, dB.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
