id: aerolink_from_streams
label: From Streams
category: '[Aerolink]/OFDM'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: signal
    label: Signal
    dtype: string
    default: received
    options: [sent, received, sent pilots, received pilots]

inputs:
  - label: in
    domain: stream
    dtype: complex
    multiplicity: "${ aerolink.vector_length(scenario, signal + ' grid') // scenario.subcarriers }"

outputs:
  - label: samples
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' samples') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.FromStreams(scenario=${scenario}, signal=${signal})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Joins one plain stream of samples for each antenna into OFDM symbols: the reverse of To Streams.

  Stock blocks between the two must keep the number of samples, and the tags on the first stream. Behind blocks that do not, use a Reframer instead.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Signal: Which signal the block handles, and so how many antennas an item has. "sent" has the transmitter's Nt and "received" the receiver's Nr. For the training pilots, "sent pilots" has Nr and "received pilots" Nt; those two are swapped where the scenario's Channel knowledge is "feedback".

  Inputs:
  in: Complex, one port for each of the signal's antennas. The first must carry the frames' tags.

  Outputs:
  samples: Complex [antennas, prefix + subcarriers]. One item for each OFDM symbol.

  Errors:
  InputError: If the scenario cannot be used, or Signal is none of these names.

file_format: 1
