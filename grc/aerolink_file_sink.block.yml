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
  Writes the files that a File Sender sends into a folder.

  A file gets its own name only if its SHA-256 checksum holds. If a byte is missing or the checksum differs, the name ends in ".damaged", zeros stand in for the missing bytes, and there is a warning. Under HARQ the block uses the repeated codewords.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Folder: The folder to write into, which is made if need be. No file in it is ever written over: a new file of the same name becomes "1-NAME", with a warning.

  Inputs:
  bytes: Byte. The decoded payload, from the LDPC Decoder or the Receiver, with its CRC results in each frame's tag.

  Errors:
  InputError: If the scenario cannot be used, or the folder cannot be made or written to.

file_format: 1
