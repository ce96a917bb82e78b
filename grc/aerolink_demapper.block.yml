id: aerolink_demapper
label: Soft Demapper
category: '[Aerolink]/Coding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: symbols, domain: stream, dtype: complex}
  - {label: noise, domain: stream, dtype: float}

outputs:
  - label: llr
    domain: stream
    dtype: "${ 'float' if scenario.decoder == 'exact' else 'short' }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Demapper(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Log-MAP soft decisions.

  In: symbols and their noise variances, from the Equaliser.
  Out: llr, 32 ln(P(0) / P(1)), by codeword, then bit, then symbol.

file_format: 1
