id: aerolink_radio_output
label: Radio Output
category: '[Aerolink]/Radio'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: signal
    label: Signal
    dtype: string
    default: sent
    options: [sent, stream]
  - {id: backoff_db, label: Back-off (dB), dtype: real, default: '12'}
  - {id: oversample, label: Oversample, dtype: int, default: '1'}
  - id: bursts
    label: Bursts
    dtype: string
    default: none
    options: [none, length, timed]
  - {id: start_s, label: Start (s), dtype: real, default: '2', hide: part}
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

outputs:
  - label: out
    domain: stream
    dtype: complex
    multiplicity: "${ scenario.nt if signal == 'sent' else scenario.nr }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - ${ 0 <= backoff_db <= 100 }
  - ${ 1 <= oversample <= 8 }
  - ${ start_s >= 0 }
  - "${ signal == 'sent' or (oversample == 1 and bursts == 'none') }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.RadioOutput(scenario=${scenario}, signal=${signal}, backoff_db=${backoff_db}, oversample=${oversample}, bursts=${bursts}, start_s=${start_s}, print_report=${print_report})
  callbacks:
    - set_scenario(${scenario})
    - set_backoff_db(${backoff_db})

documentation: |-
  Prepares the signal for a stock radio sink: one stream for each antenna, with I and Q held within -1 and 1.

  It scales the signal to the back-off, and clips what is still too large. It knows nothing of the radio behind it; the SDR Sink also sets and checks the device. Transmit only into a cable with attenuators, or under a licence.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Signal: What the input is: "sent" for the frames of the Transmitter, on Nt antennas, or "stream" for the bare samples from the Data Channel, on Nr, to test a receiver.

  Back-off (dB): How far the signal's RMS lies under the converter's full scale, dB, from 0 to 100. Changes live.

  Oversample: The output's sample rate over the scenario's Bandwidth, a whole number from 1 to 8. Above 1, a twelfth of the subcarriers must be guard subcarriers at each edge. It must be 1 for "stream".

  Bursts: How frames are tagged for the sink. "none" adds no tags, and is the only choice for "stream". "length" starts each frame with a tag "burst_length", which is the name to give the sink as its length tag. "timed" also adds "tx_time" for UHD, and leaves out the frame's last, silent symbol so that bursts do not touch.

  Start (s): The time of the first timed burst on the radio's clock, seconds.

  Final report: Whether to print the peak-to-average power ratio (dB), the level and the share of samples clipped when the run ends.

  Inputs:
  in: Complex. For "sent", one item [Nt, prefix + subcarriers] for each OFDM symbol. For "stream", one item [Nr] for each sample.

  Outputs:
  out: Complex, one port for each antenna. Samples in units of the converter's full scale.

  Errors:
  InputError: If the scenario cannot be used, a value is outside its range, there are too few guard subcarriers to oversample, or "stream" is given oversampling or bursts.

file_format: 1
