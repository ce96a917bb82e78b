id: aerolink_sigmf_source
label: SigMF Player
category: '[Aerolink]/Radio'
flags: [python, throttle]

parameters:
  - {id: path, label: Name, dtype: file_open, default: ''}
  - {id: channels, label: Channels, dtype: int, default: scenario.nr}
  - {id: datatype, label: Type, dtype: string, default: '', hide: part}
  - {id: sample_rate, label: Sample rate, dtype: real, default: '0', hide: part}
  - {id: scenario, label: Scenario, dtype: raw, default: None, hide: part}

outputs:
  - {label: samples, domain: stream, dtype: complex, vlen: '${ channels }'}

asserts:
  - ${ path }
  - ${ channels >= 1 }
  - ${ scenario is None or isinstance(scenario, aerolink.Scenario) }
  - "${ scenario is not None or not sample_rate or not 'a sample rate needs the scenario to resample to' }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.SigmfSource(path=${path}, channels=${channels}, datatype=${datatype}, sample_rate=${sample_rate}, scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Plays a recording of complex samples once, and warns if it is truncated.

  Name: either of SigMF's two files, an archive, a collection, or a raw file; or one for each antenna, with ; between them.
  Channels: as in the recording. In one raw file they are interleaved.
  Type: of a raw file whose ending does not tell it, such as cf32, sc16 or cu8.
  Sample rate: of a file that does not tell it; 0 for the link's.
  Scenario: with one, other rates are resampled to its bandwidth; with None, the samples stay as they are.

  Out: samples, a vector of all channels, with integers scaled to 1.

file_format: 1
