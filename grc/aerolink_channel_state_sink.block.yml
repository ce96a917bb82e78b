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
  Writes the channel state of every frame to a file, when the flowgraph ends or is stopped.

  The file is the same as that of "aerolink rx --csi-out". Its arrays "estimate", "sinr_db", "offset_hz", "clock_ppm", "delay_samples", "sequence", "streams" and "start" have the frames along their first axis, and "frequencies_hz" gives each subcarrier's distance from the carrier. It holds at most 2^28 values; later frames are left out, with a warning. If no frame arrives, no file is written.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  File: The file to write. Its name must end in ".npz", for NumPy, or ".mat", for MATLAB.

  Inputs:
  estimate: Complex [Nr streams, Nr, subcarriers]. The channel estimate, one item a frame. The three inputs are the outputs of Channel State, or the last three of the Receiver.

  sinr: Float [Nr streams, subcarriers]. The equaliser's own estimate of each stream's SINR, dB.

  offsets: Float [3]. The carrier offset, Hz; the sample clock's offset, ppm; and the frame's first sample, modulo the length of a frame.

  Errors:
  InputError: If the scenario cannot be used, the file's name has another ending, or the file cannot be written.

file_format: 1
