id: aerolink_sigmf_sink
label: SigMF Recorder
category: '[Aerolink]/Radio'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: path, label: Name, dtype: file_save, default: ''}
  - {id: channels, label: Channels, dtype: int, default: '0'}
  - id: datatype
    label: Type
    dtype: string
    default: cf32
    options: [cf32, ci16, ci8]
  - {id: oversample, label: Oversample, dtype: int, default: '1'}

inputs:
  - {label: samples, domain: stream, dtype: complex, vlen: '${ channels or scenario.nr }'}

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - ${ path }
  - ${ 0 <= channels <= 512 }
  - ${ 1 <= oversample <= 8 }
  - "${ scenario.acquires or not 'this block needs the radio profile in the time domain' }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.SigmfSink(scenario=${scenario}, path=${path}, channels=${channels}, datatype=${datatype}, oversample=${oversample})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Records samples as SigMF, with the scenario in the metadata and an annotation on every frame.

  It finds the frames for itself, so the scenario must be in the radio or sky profile in the time domain. The two files get their names when the run ends or is stopped; until then the samples go to a draft beside them. If no sample arrives, nothing is written.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Name: The recording's name, without an ending: the files are NAME.sigmf-meta and NAME.sigmf-data. A recording that is there already is kept beside the new one, as NAME.old-1.

  Channels: The number of antennas in each item, up to 512; 0 takes the scenario's Nr.

  Type: How I and Q are stored: "cf32" as floats, or "ci16" or "ci8" as integers. The integer types take 1 as full scale, and clip beyond it.

  Oversample: The rate that the samples have, over the scenario's Bandwidth: a whole number from 1 to 8. The block does not resample. Above 1, a twelfth of the subcarriers must be guard subcarriers at each edge.

  Inputs:
  samples: Complex [channels]. One item for each sample, with all antennas.

  Errors:
  InputError: If the scenario cannot be used or its receiver does not acquire, a value is outside its range, or the files cannot be written.

file_format: 1
