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
  Records SigMF, with the scenario in the metadata and an annotation on every frame.

  Name: without its ending; one that exists is kept beside the new one, as NAME.old-1.
  Channels: 0 for Nr.
  Type: the integer types take 1 as full scale.
  Oversample: the samples' rate over the bandwidth.

  In: samples, a vector of all channels.

file_format: 1
