id: aerolink_transmitter
label: Transmitter
category: '[Aerolink]/Ready-made'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: bytes, domain: stream, dtype: byte}
  - label: pilots
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots on air') }"
    hide: "${ scenario.csi == 'none' }"

outputs:
  - label: antennas
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'sent on air') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Transmitter(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Encoder, Mapper, Channel Estimator, Precoder and OFDM in one.

  In: bytes, frames from a payload block; pilots, as received, unless channel knowledge is 'none'.
  Out: antennas, an OFDM symbol of all Nt an item.

file_format: 1
