id: aerolink_to_streams
label: To Streams
category: '[Aerolink]/OFDM'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: signal
    label: Signal
    dtype: string
    default: received
    options: [sent, received, sent pilots, received pilots]
  - {id: antennas, label: Antennas, dtype: int, default: '1'}

inputs:
  - label: samples
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' samples') }"

outputs:
  - label: out
    domain: stream
    dtype: complex
    multiplicity: "${ antennas or aerolink.vector_length(scenario, signal + ' grid') // scenario.subcarriers }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - "${ 0 <= antennas <= aerolink.vector_length(scenario, signal + ' grid') // scenario.subcarriers }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ToStreams(scenario=${scenario}, signal=${signal}, antennas=${antennas})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Splits OFDM symbols into one plain stream of samples for each antenna, as stock blocks take them.

  Use it before a stock plot, filter or file sink, or before the MIMO Channel. From Streams leads back.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Signal: Which signal the block handles, and so how many antennas an item has. "sent" has the transmitter's Nt and "received" the receiver's Nr. For the training pilots, "sent pilots" has Nr and "received pilots" Nt; those two are swapped where the scenario's Channel knowledge is "feedback".

  Antennas: How many antennas get an output, counted from the first; 0 gives all.

  Inputs:
  samples: Complex [antennas, prefix + subcarriers]. One item for each OFDM symbol.

  Outputs:
  out: Complex, one port for each antenna. Its samples, at a rate of the scenario's Bandwidth, with each frame's tag on the frame's first sample.

  Errors:
  InputError: If the scenario cannot be used, Signal is none of these names, or Antennas is not a whole number from 0 to the number that the signal has.

file_format: 1
