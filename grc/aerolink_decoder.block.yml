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
  Decodes each codeword and checks its CRCs. The scenario chooses the fast or the exact decoder.

  In: llr, from the Soft Demapper.
  Out: bytes, the payload; the frame's tag gains 'good', a flag for each codeword; feedback, for the ACM
    Controller, under HARQ or any policy but distance. Under HARQ the bytes are first transmissions; the
    Meter, File Sink and PDU Sink take the repeats from the tag.

file_format: 1
