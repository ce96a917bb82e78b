id: aerolink_ofdm_modulator
label: OFDM Modulator
category: '[Aerolink]/OFDM'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: signal
    label: Signal
    dtype: string
    default: sent
    options: [sent, received, sent pilots, received pilots]

inputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' grid') }"

outputs:
  - label: samples
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' samples') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.OfdmModulator(scenario=${scenario}, signal=${signal})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Turns subcarriers into samples for all antennas at once: an inverse FFT, and the cyclic prefix.

  With N subcarriers, sample n is the sum over k of X[k] exp(j 2 pi k n / N) / sqrt(N). The transform is unitary, so the samples have the same mean power as the subcarriers. The symbol's last samples are then repeated before it as its prefix.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Signal: Which signal the block handles, and so how many antennas an item has. "sent" has the transmitter's Nt and "received" the receiver's Nr. For the training pilots, "sent pilots" has Nr and "received pilots" Nt; those two are swapped where the scenario's Channel knowledge is "feedback".

  Inputs:
  grid: Complex [antennas, subcarriers], in FFT order. One item for each OFDM symbol.

  Outputs:
  samples: Complex [antennas, prefix + subcarriers]. One item for each OFDM symbol.

  Errors:
  InputError: If the scenario cannot be used, or Signal is none of these names.

file_format: 1
