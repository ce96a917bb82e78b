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
  Drops the prefix and takes a unitary FFT, for all antennas. It needs frames whose timing is known.

  Signal: which antennas: the sender's Nt, the receiver's Nr, or those at either end of the training
  pilots.

  In: samples, an OFDM symbol an item, as [antennas, prefix + subcarriers].
  Out: grid, as [antennas, subcarriers] in FFT order.

file_format: 1
