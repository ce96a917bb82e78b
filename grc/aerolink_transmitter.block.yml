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
  The whole transmitter, from frames of payload to the signal on each of its Nt antennas.

  The payload goes through the LDPC Encoder, the Mapper and the Precoder, which in the time domain also does the OFDM modulation. The received pilots go through From Air and the Channel Estimator, whose estimate steers the precoder.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  bytes: Byte. Frames from a payload block, such as the Pattern Source.

  pilots: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency domain. The training pilots as they were received, from the Training Path block. This port is absent where the scenario's Channel knowledge is "none".

  Outputs:
  antennas: Complex [Nt, prefix + subcarriers] in the time domain, or [Nt, subcarriers] in the frequency domain. One item for each OFDM symbol. A mean power of 1 stands for the scenario's Tx power.

  Errors:
  InputError: If the scenario cannot be used, or the transmitter would not fit in the memory.

file_format: 1
