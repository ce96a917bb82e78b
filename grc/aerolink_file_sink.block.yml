id: aerolink_file_sink
label: File Receiver
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: folder, label: Folder, dtype: string, default: received}

inputs:
  - {label: bytes, domain: stream, dtype: byte}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }', '${ folder }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.FileSink(scenario=${scenario}, folder=${folder})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Writes the File Sender's file. If a byte is missing or the SHA-256 differs, its name ends in .damaged
  and there is a warning.

  Folder: made if need be; no file in it is written over.

  In: bytes, from the Decoder or Receiver.

file_format: 1
