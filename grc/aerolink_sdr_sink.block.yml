id: aerolink_sdr_sink
label: SDR Sink
category: '[Aerolink]/Radio'
flags: [python, throttle]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: driver
    label: Driver
    dtype: string
    default: uhd
    options: [uhd, soapy]
  - {id: device, label: Device, dtype: string, default: ''}
  - {id: frequency_hz, label: Frequency (Hz), dtype: real, default: '0'}
  - {id: gain_db, label: Gain (dB), dtype: raw, default: '0'}
  - {id: antenna, label: Antenna, dtype: string, default: '', hide: part}
  - {id: sample_rate, label: Sample rate (Hz), dtype: real, default: '0', hide: part, category: Bench}
  - {id: clock_source, label: Clock source, dtype: string, default: '', hide: part, category: Bench}
  - {id: time_source, label: Time source, dtype: string, default: '', hide: part, category: Bench}
  - {id: lo_offset_hz, label: LO offset (Hz), dtype: real, default: '0', hide: part, category: Bench}
  - {id: analogue_bandwidth_hz, label: Analogue bandwidth (Hz), dtype: real, default: '0', hide: part, category: Bench}
  - {id: subdevice, label: Subdevice, dtype: string, default: '', hide: part, category: Bench}
  - {id: channels, label: Channel map, dtype: raw, default: (), hide: part, category: Bench}
  - id: signal
    label: Signal
    dtype: string
    default: sent
    options: [sent, stream]
  - {id: backoff_db, label: Back-off (dB), dtype: real, default: '12'}
  - id: print_report
    label: Final report
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
  - label: in
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'sent samples' if signal == 'sent' else 'stream') }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - ${ 0 <= backoff_db <= 100 }

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.SdrSink(scenario=${scenario}, driver=${driver}, device=${device}, frequency_hz=${frequency_hz}, gain_db=${gain_db}, antenna=${antenna}, sample_rate=${sample_rate}, clock_source=${clock_source}, time_source=${time_source}, lo_offset_hz=${lo_offset_hz}, analogue_bandwidth_hz=${analogue_bandwidth_hz}, subdevice=${subdevice}, channels=${channels}, signal=${signal}, backoff_db=${backoff_db}, print_report=${print_report})
  callbacks:
    - set_scenario(${scenario})
    - set_frequency_hz(${frequency_hz})
    - set_gain_db(${gain_db})
    - set_backoff_db(${backoff_db})

documentation: |-
  Transmits through GNU Radio's UHD or Soapy sink. Every setting is read back first, and nothing is sent
  unless the device gives it. Transmit only into a cable with attenuators, or under a licence.

  Device: the driver's arguments, such as type=b200 or driver=lime. `aerolink devices` lists them.
  Frequency: set once, before the start.
  Gain: one number, or a list with one for each antenna. Changes live.
  Antenna: a port's name, or names with commas; empty for the device's own.
  Sample rate: 0 for the bandwidth, or the best rate above it. Any other than the bandwidth is resampled,
    which needs guard subcarriers.
  Clock source, Time source, LO offset, Analogue bandwidth, Subdevice: empty or 0 for the device's own.
  Channel map: the device's channel for each antenna, such as (1, 0).
  Signal: 'sent' for the Transmitter's output, 'stream' for the Data Channel's.
  Back-off: dB from full scale down to the RMS. Changes live.
  Final report: print PAPR, clipping, late bursts, underruns, and the settings as they were read back.

file_format: 1
