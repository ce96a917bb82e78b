id: aerolink_file_source
label: File Sender
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: path, label: File, dtype: file_open, default: ''}

inputs:
  - {label: clock, domain: stream, dtype: float}

outputs:
  - {label: bytes, domain: stream, dtype: byte}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }', '${ path }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.FileSource(scenario=${scenario}, path=${path})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Sends one file to a File Receiver, and then ends the flowgraph.

  Every frame also carries the file's name and SHA-256 checksum, so any one of them tells the receiver what is missing. Under HARQ, empty frames follow the file for as long as a repeat may be due. A frame too small to hold any of the file stops the flowgraph.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  File: The file to send, of up to 64 GiB.

  Inputs:
  clock: Float. The frame clock from the ACM Controller: 1024 items a frame, tagged with the frame's mode.

  Outputs:
  bytes: Byte. The payload, a frame at a time, for the LDPC Encoder or the Transmitter.

  Errors:
  InputError: If the scenario cannot be used, or the file is missing, is not a regular file or is too large.

file_format: 1
