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
  The Rician uplink, (1)-(6), with the other links' pilots and noise. It shares the Data Channel's fading
  through the seed, with no wire between them.

  In: sent, the pilots' samples, or their grid in the frequency domain.
  Out: received, the same form, scaled so that a pair of antennas has unit gain.

file_format: 1
