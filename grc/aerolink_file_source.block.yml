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
  Sends one file with its name and SHA-256, then ends the flowgraph.

  File: up to 64 GiB.

  In: clock: the ACM controller's output.
  Out: bytes, a frame at a time.

file_format: 1
