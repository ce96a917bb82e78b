id: aerolink_training
label: Training Path
category: '[Aerolink]/Ready-made'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}

outputs:
  - label: pilots
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots on air') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Training(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Simulates the training pilots from which the transmitter learns the channel.

  It is the Pilot Source, To Air and the Pilot Channel in one block. A link where the scenario's Channel knowledge is "none" does not need it.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  clock: Float. The frame clock from the ACM Controller: 1024 items a frame, tagged with the frame's mode.

  Outputs:
  pilots: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency domain. The pilots as they arrive, for the Transmitter: one item for each of their OFDM symbols. They arrive on Nt antennas, or on Nr where the scenario's Channel knowledge is "feedback".

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
