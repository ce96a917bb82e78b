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
  Adds CRCs, scrambles, and encodes with the LDPC codes of TS 38.212 in each frame's modcod.

  In: bytes, frames from a payload block.
  Out: labels, one for each constellation symbol.

file_format: 1
