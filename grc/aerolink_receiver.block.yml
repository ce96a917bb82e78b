id: aerolink_receiver
label: Receiver
category: '[Aerolink]/Ready-made'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: antennas
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received on air') }"

outputs:
  - {label: symbols, domain: stream, dtype: complex}
  - label: llr
    domain: stream
    dtype: "${ 'float' if scenario.decoder == 'exact' else 'short' }"
  - {label: bytes, domain: stream, dtype: byte}
  - {id: frames, domain: message, optional: true}
  - {id: feedback, domain: message, optional: true, hide: "${ scenario.policy == 'distance' }"}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Receiver(scenario=${scenario})

documentation: |-
  Synchroniser or OFDM Demodulator, Equaliser, Soft Demapper and Decoder in one.

  In: antennas, from the Data Channel or a Radio Input.
  Out: symbols, llr and bytes, for a Meter (give unused ones a Null Sink); frames, the Synchroniser's
    messages; feedback, for the ACM Controller, under any policy but distance.

file_format: 1
