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
  Transmits on a software-defined radio, through GNU Radio's UHD or Soapy sink.

  Transmit only into a cable with attenuators, or under a licence.

  The device is opened when the block is made. Every setting is read back first, and nothing is sent unless the device gives them all. The block resamples to the device's rate, scales the signal to the back-off, and clips I and Q at full scale. UHD gets one timed burst for each frame; Soapy gets an unbroken stream, with zeros in any pause.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Driver: "uhd" for a USRP, or "soapy" for any device of SoapySDR.

  Device: The driver's arguments, such as "type=b200" or "driver=lime", which must be given. The command "aerolink devices" lists them.

  Frequency (Hz): The centre frequency, Hz, which must be given. It is set once, before the start.

  Gain (dB): The gain, dB: one number for all antennas, or a list with one for each. Changes live.

  Antenna: The name of the device's port, such as "TX/RX", or one for each antenna with commas between. Empty leaves the device's own.

  Signal: What the input is: "sent" for the frames of the Transmitter, on Nt antennas, or "stream" for the bare samples from the Data Channel, on Nr, to test a receiver.

  Back-off (dB): How far the signal's RMS lies under the converter's full scale, dB, from 0 to 100. Changes live.

  Final report: Whether to print, when the run ends, the peak-to-average power ratio, the clipping, the late bursts and underruns, and the settings as they were read back.

  Parameters on the tab Bench:
  Sample rate (Hz): The device's sample rate, Hz. 0 takes the scenario's Bandwidth, or else the best rate above it that the device offers. Any rate other than the bandwidth is resampled, which needs guard subcarriers: a twelfth of the subcarriers at each edge keeps the band flat.

  Clock source: The frequency reference, such as "external". Empty leaves the device's own.

  Time source: The source of the pulse per second, such as "external". Empty leaves the device's own.

  LO offset (Hz): How far the local oscillator is tuned from the centre frequency, Hz. More than half the bandwidth puts its leak outside the band. 0 leaves the device's own.

  Analogue bandwidth (Hz): The width of the analogue filter, Hz. 0 leaves the device's own.

  Subdevice: UHD's subdevice specification, or Soapy's front-end mapping. Empty leaves the device's own.

  Channel map: The device's channel for each antenna, counted from 0, such as (1, 0). Empty takes them in order.

  Inputs:
  in: Complex. For "sent", one item [Nt, prefix + subcarriers] for each OFDM symbol. For "stream", one item [Nr] for each sample.

  Errors:
  InputError: If the scenario cannot be used, no device or frequency is named, the device cannot be opened, or it does not give a setting. The message says what it offers.

  RunError: If the driver cannot start to transmit.

file_format: 1
