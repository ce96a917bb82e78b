id: aerolink_meter
label: Meter
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: print_report
    label: Final report
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
  - {id: stream, label: Shown stream, dtype: int, default: '1', hide: part}

inputs:
  - {label: symbols, domain: stream, dtype: complex}
  - label: llr
    domain: stream
    dtype: "${ 'float' if scenario.decoder == 'exact' else 'short' }"
  - {label: bytes, domain: stream, dtype: byte}

outputs:
  - {id: report, domain: message, optional: true}
  - {id: symbols, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }', '${ 1 <= stream <= 32 }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Meter(scenario=${scenario}, print_report=${print_report}, stream=${stream})
  callbacks:
    - set_scenario(${scenario})
    - set_stream(${stream})

documentation: |-
  Counts decoded and raw bit errors, codeword errors and missed frames against the test pattern, and
  measures SINR (dB) and goodput (Mbit/s). Behind a Data Channel it shows the watts that an antenna really
  radiated, and warns if they break the scenario's power rule.

  Final report: print the totals when the run ends or is stopped.
  Shown stream: where each stream has its own modcod, the one whose symbols go out, from 1. Changes live.

  In: symbols, llr and bytes, from the Receiver or its parts.
  Out: report, a message with each frame's figures; symbols, some of each frame's, for a Constellation Sink
    of type Complex Message.

file_format: 1
