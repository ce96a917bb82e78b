id: aerolink_from_air
label: From Air
category: '[Aerolink]/OFDM'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: signal, label: Signal, dtype: string, default: received, options: [received, received pilots], hide: part}

inputs:
  - label: air
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' on air') }"

outputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' grid') }"
  - id: feedback
    domain: message
    optional: true
    hide: "${ signal != 'received' or (scenario.harq == 1 and scenario.policy == 'distance') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.FromAir(scenario=${scenario}, signal=${signal})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  The synchroniser and OFDM Demodulator that the scenario calls for, so a flowgraph works in every profile
  and domain.

  Signal: the data, or the training pilots.

  In: air, from the Data Channel or the Pilot Channel.
  Out: grid, for the Equaliser or the Channel Estimator;
    feedback, for the ACM Controller: in a closed loop, word of each frame that was not found.

file_format: 1
