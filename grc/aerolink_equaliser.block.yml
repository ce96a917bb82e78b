id: aerolink_equaliser
label: Equaliser
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"

outputs:
  - {label: symbols, domain: stream, dtype: complex}
  - {label: noise, domain: stream, dtype: float}
  - id: feedback
    domain: message
    optional: true
    hide: "${ scenario.harq == 1 and scenario.policy == 'distance' }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Equaliser(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Separates and equalises the spatial streams, and gives their symbols with a noise variance for each.

  It measures the precoded channel on the frame's own pilots, and runs the scenario's Receiver, ours or a plug-in's. The "scalar" receiver divides each antenna's signal by one gain for the whole band and frame, as in equation (14) of the paper. The "mmse" receiver combines all Nr antennas on each subcarrier for the minimum mean square error, with the interference that it has measured.

  Where frames have a header but synchronisation is ideal, this block reads the header. A frame whose header it cannot read gives no output.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  grid: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol, from From Air or the Synchroniser.

  Outputs:
  symbols: Complex. The data symbols, codeword after codeword, on a constellation of unit mean energy. They suit a Constellation Sink too.

  noise: Float. The variance of each symbol's noise and interference, linear: 1 / SINR as the receiver estimates it.

  feedback: Message. Tells the ACM Controller of frames whose header could not be read, only in a closed loop, that is, under HARQ or a policy that does not simply follow the table. A dictionary for each such frame, with its "sequence", "good_codewords" of 0 and "missed" of 1.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
