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
  Turns equalised symbols into soft decisions: a log-likelihood ratio (LLR) for each coded bit.

  The value is 32 ln(P(0) / P(1)), so a positive one favours a 0. It follows the log-MAP rule, in which the probability of a bit's value is the sum of exp(-d^2 / v) over the constellation points that have it. Here d is a point's distance from the symbol, and v is the symbol's noise variance. For the fast decoder the rule is closely approximated, and the values are whole numbers from -960 to 960.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  symbols: Complex. The equalised symbols, from the Equaliser.

  noise: Float. The variance of each symbol's noise and interference, linear, against a constellation of unit mean energy.

  Outputs:
  llr: Short (int16), or float where the scenario's Decoder is "exact". One LLR for each coded bit, ordered as [codewords, bits of a symbol, symbols]: all first bits of a codeword's symbols come before all second bits.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
