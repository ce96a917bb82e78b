id: aerolink_pilot_synchroniser
label: Pilot Synchroniser
category: '[Aerolink]/Precoding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: in
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots samples') }"

outputs:
  - label: out
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots samples') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PilotSynchroniser(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Finds the carrier offset of the received pilots, within the scenario's Max offset (Hz), and removes it.
  Their timing is known from the distance. With ideal sync it changes nothing.

  In and out: received pilot samples, an OFDM symbol an item.

file_format: 1
