id: aerolink_channel_reporter
label: Channel Reporter
category: '[Aerolink]/Radio'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"

outputs:
  - {id: reports, domain: message, optional: true}

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - "${ scenario.csi == 'feedback' }"
  - "${ scenario.acquires or not 'this block needs the radio profile in the time domain' }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ChannelReporter(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  At the receiver: estimates the channel from each frame's sounding. It needs channel knowledge
  'feedback'.

  In: grid, from the Synchroniser.
  Out: reports, PDUs for a Reported Channel block, such as through a Socket PDU.

file_format: 1
