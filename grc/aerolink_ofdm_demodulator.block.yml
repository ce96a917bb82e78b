id: aerolink_ofdm_demodulator
label: OFDM Demodulator
category: '[Aerolink]/OFDM'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: signal
    label: Signal
    dtype: string
    default: received
    options: [sent, received, sent pilots, received pilots]

inputs:
  - label: samples
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' samples') }"

outputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' grid') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.OfdmDemodulator(scenario=${scenario}, signal=${signal})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Turns samples into subcarriers for all antennas at once: it drops the cyclic prefix and takes an FFT.

  With N subcarriers, subcarrier k is the sum over n of x[n] exp(-j 2 pi k n / N) / sqrt(N), which undoes the OFDM Modulator. It needs tagged frames whose timing is known. For bare samples use the Synchroniser.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Signal: Which signal the block handles, and so how many antennas an item has. "sent" has the transmitter's Nt and "received" the receiver's Nr. For the training pilots, "sent pilots" has Nr and "received pilots" Nt; those two are swapped where the scenario's Channel knowledge is "feedback".

  Inputs:
  samples: Complex [antennas, prefix + subcarriers]. One item for each OFDM symbol.

  Outputs:
  grid: Complex [antennas, subcarriers], in FFT order. One item for each OFDM symbol.

  Errors:
  InputError: If the scenario cannot be used, or Signal is none of these names.

file_format: 1
