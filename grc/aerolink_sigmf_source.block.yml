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
  Plays a recording of complex samples once, and then ends.

  It reads SigMF, also as an archive or a collection, and raw files. It warns if the recording is truncated.

  Parameters:
  Name: The recording: its name, either of SigMF's two files, an archive, a collection or a raw file. For a file for each antenna, put ";" between their names or, in Python, give a list.

  Channels: The number of antennas, as in the recording. In one raw file they are interleaved.

  Type: The sample type of a raw file whose ending does not tell it, such as "cf32", "sc16" or "cu8".

  Sample rate: The sample rate of a file that does not tell it, Hz; 0 takes it to be the link's. Any other value needs a scenario.

  Scenario: The link's settings, or None. With a scenario, a recording at another rate is resampled to its bandwidth. With None, the samples stay as they are. Give the ID of a Scenario or Scenario File block.

  Outputs:
  samples: Complex [channels]. One item for each sample, with all antennas. Integers are scaled so that full scale is 1.

  Errors:
  InputError: If the recording cannot be read or contradicts the values given, if its rate cannot be resampled to the link's, or if Sample rate is given without a scenario.

file_format: 1
