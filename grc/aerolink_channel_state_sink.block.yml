id: aerolink_channel_state_sink
label: Channel State Sink
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: path, label: File, dtype: file_save, default: ''}

inputs:
  - label: estimate
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'state estimate') }"
  - label: sinr
    domain: stream
    dtype: float
    vlen: "${ aerolink.vector_length(scenario, 'state sinr') }"
  - label: offsets
    domain: stream
    dtype: float
    vlen: "${ aerolink.vector_length(scenario, 'state offsets') }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - ${ path }

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ChannelStateSink(scenario=${scenario}, path=${path})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Writes the channel state of every frame when the flowgraph ends or is stopped, as rx --csi-out does.

  File: a name that ends in .npz or .mat.

  In: the three outputs of Channel State, or the Receiver's last three.

file_format: 1
