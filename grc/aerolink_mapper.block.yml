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
  Maps labels to constellation symbols of unit mean energy, and lays out the frame in time and frequency.

  It adds the pilots from which the receiver measures the precoded channel. In the radio and sky profiles it also adds the preamble, the header and the tones on which the receiver tracks the phase.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  labels: Short (uint16). One label for each constellation symbol, from the LDPC Encoder.

  Outputs:
  streams: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol of the frame, with a row for each spatial stream. The rows of streams that are not in use are zero.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
