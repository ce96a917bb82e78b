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

inputs:
  - {label: symbols, domain: stream, dtype: complex}
  - label: llr
    domain: stream
    dtype: "${ 'float' if scenario.decoder == 'exact' else 'short' }"
  - {label: bytes, domain: stream, dtype: byte}

outputs:
  - {id: report, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Meter(scenario=${scenario}, print_report=${print_report})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Counts decoded and raw bit errors, codeword errors and missed frames against the test pattern, and
  measures SINR (dB) and goodput (Mbit/s). Behind a Data Channel it shows the watts that an antenna really
  radiated, and warns if they break the scenario's power rule.

  Final report: print the totals when the run ends or is stopped.

  In: symbols, llr and bytes, from the Receiver or its parts.
  Out: report, a message with each frame's figures.

file_format: 1
