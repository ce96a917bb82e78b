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
  Gives stock blocks one stream of samples for each antenna.

  Signal: which antennas: the sender's Nt, the receiver's Nr, or those at either end of the training
    pilots.
  Antennas: how many, from the first; 0 for all.

  In: samples, an OFDM symbol an item.
  Out: complex samples, with each frame's tag.

file_format: 1
