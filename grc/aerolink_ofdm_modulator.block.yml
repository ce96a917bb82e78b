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
  A unitary inverse FFT and the cyclic prefix, for all antennas.

  Signal: which antennas: the sender's Nt, the receiver's Nr, or those at either end of the training
  pilots.

  In: grid, an OFDM symbol an item, as [antennas, subcarriers] in FFT order.
  Out: samples, as [antennas, prefix + subcarriers].

file_format: 1
