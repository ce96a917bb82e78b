id: aerolink_encoder
label: LDPC Encoder
category: '[Aerolink]/Coding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: bytes, domain: stream, dtype: byte}

outputs:
  - {label: labels, domain: stream, dtype: short}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Encoder(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Encodes each frame's payload with the LDPC codes of 5G NR (3GPP TS 38.212), in that frame's modcod.

  It adds a 24-bit CRC to each code block, scrambles, encodes and interleaves the bits, and groups them into labels. A label is the number of a constellation point. A frame that is not full is padded first. Under HARQ the block keeps each payload for as long as it may be repeated, and encodes the repeats that a frame's tag asks for.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  bytes: Byte. Frames from a payload block, such as the Pattern Source, each with at most as many bytes as its mode can carry.

  Outputs:
  labels: Short (uint16). One label for each constellation symbol, codeword after codeword. A label's most significant bit is the symbol's first.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
