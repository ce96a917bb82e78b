id: aerolink_stream_framer
label: Stream Framer
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}
  - {label: stream, domain: stream, dtype: byte}

outputs:
  - {label: bytes, domain: stream, dtype: byte}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.StreamFramer(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Cuts any stream of bytes into frames. When the stream pauses for half a second, or ends, a short frame
  goes. The Decoder gives the same stream back, with errors if a codeword failed. HARQ does not mend it.

  In: clock: the ACM controller's output; stream, bytes.
  Out: bytes, a frame at a time.

file_format: 1
