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
  Gives a radio's sink one stream for each antenna, with I and Q held within 1.

  Signal: 'sent' for the Transmitter's output, 'stream' for the Data Channel's.
  Back-off: dB from full scale down to the RMS. Changes live.
  Oversample: 1 to 8 times the bandwidth; above 1 it needs guard subcarriers.
  Bursts: 'length' tags each frame with burst_length, for the sink's length tag name; 'timed' adds tx_time
    for UHD.
  Start: the first burst's time on the radio's clock, s.
  Final report: print PAPR (dB) and the share of samples clipped.

file_format: 1
