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
  The reverse of To Streams. Stock blocks between the two must keep the tags and the number of samples.

  Signal: which antennas: the sender's Nt, the receiver's Nr, or those at either end of the training
  pilots.

  In: complex samples of every antenna.
  Out: samples, an OFDM symbol an item.

file_format: 1
