id: aerolink_pilot_source
label: Pilot Source
category: '[Aerolink]/Precoding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}

outputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'sent pilots grid') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PilotSource(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Gives the training pilots of every frame, idle or not, from which the transmitter learns the channel.

  Normally the partner, which is the aircraft that receives the data, sends them from its Nr antennas. Where the scenario's Channel knowledge is "feedback", they are instead the sounding that the transmitter sends from its own Nt antennas. The antennas' pilots are orthogonal to each other.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  clock: Float. The frame clock from the ACM Controller: 1024 items a frame, tagged with the frame's mode.

  Outputs:
  grid: Complex [Nr, subcarriers] in FFT order, or [Nt, subcarriers] for a sounding. One item for each OFDM symbol of pilots. A mean power of 1 stands for the scenario's Tx power.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
