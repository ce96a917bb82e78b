id: aerolink_mapper
label: Mapper
category: '[Aerolink]/Coding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: labels, domain: stream, dtype: short}

outputs:
  - label: streams
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Mapper(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Maps labels to symbols of unit mean energy and lays out the frame, with its pilots and, in the radio
  profile, its preamble, header and tracking tones.

  In: labels, from the encoder.
  Out: streams, an OFDM symbol an item, as [Nr, subcarriers].

file_format: 1
