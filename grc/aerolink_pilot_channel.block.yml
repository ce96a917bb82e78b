id: aerolink_pilot_channel
label: Pilot Channel
category: '[Aerolink]/Channel'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: sent
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'sent pilots on air') }"

outputs:
  - label: received
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots on air') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PilotChannel(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Carries the training pilots through the simulated air, and adds the other links' pilots and noise.

  The pilots go up from the partner to the transmitter, through the scenario's channel model. By default that is the Rician channel of equations (1) to (6) of the paper. Where the scenario's Channel knowledge is "feedback" they go down instead, as a sounding.

  This block and the Data Channel both draw their fading from the scenario's seed and the frame's number. So the two directions are reciprocal with no wire between the blocks.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  sent: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency domain. One item for each OFDM symbol of pilots, from Nr antennas, or from Nt for a sounding.

  Outputs:
  received: Complex, in the same form, on Nt antennas, or on Nr for a sounding. It is scaled so that a pair of antennas has unit mean gain.

  Errors:
  InputError: If the scenario cannot be used, or a file that it names cannot be read.

file_format: 1
