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
  Fills every frame with the test pattern that the Meter knows: a function of the seed and the frame's
  number.

  In: clock: the ACM controller's output.
  Out: bytes, a frame at a time.

file_format: 1
