id: aerolink_pattern_source
label: Pattern Source
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}

outputs:
  - {label: bytes, domain: stream, dtype: byte}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PatternSource(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Fills every frame that is sent with the test pattern, against which the Meter counts errors.

  The pattern is pseudo-random, and depends only on the scenario's seed and the frame's sequence number. So a receiver with the same seed can make it again, even in another program. An idle frame gives no output.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  clock: Float. The frame clock from the ACM Controller: 1024 items a frame, tagged with the frame's mode.

  Outputs:
  bytes: Byte. The payload, a frame at a time, for the LDPC Encoder or the Transmitter. Each frame has as many bytes as its mode can carry.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
