id: aerolink_synchroniser
label: Synchroniser
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: samples
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'stream') }"

outputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"
  - {id: frames, domain: message, optional: true}
  - id: feedback
    domain: message
    optional: true
    hide: "${ scenario.harq == 1 and scenario.policy == 'distance' }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - "${ scenario.acquires or not 'this block needs the radio profile in the time domain' }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Synchroniser(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Finds frames in bare samples: timing, carrier offset, clock drift, phase and header. It needs the radio
  profile.

  In: samples, vectors of Nr.
  Out: grid, each frame's subcarriers, tagged from its header; frames, a message with its first sample and
    offset (Hz); feedback, for the ACM Controller: in a closed loop, word of each frame that was not found.

file_format: 1
