id: aerolink_sigmf_source
label: SigMF Player
category: '[Aerolink]/Radio'
flags: [python, throttle]

parameters:
  - {id: path, label: Name, dtype: file_open, default: ''}
  - {id: channels, label: Channels, dtype: int, default: scenario.nr}

outputs:
  - {label: samples, domain: stream, dtype: complex, vlen: '${ channels }'}

asserts: ['${ path }', '${ channels >= 1 }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.SigmfSource(path=${path}, channels=${channels})

documentation: |-
  Plays a SigMF recording of complex samples once, and warns if it is truncated.

  Name: either of its two files.
  Channels: as in the recording.

  Out: samples, a vector of all channels, with integers scaled to 1.

file_format: 1
