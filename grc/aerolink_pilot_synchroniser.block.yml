id: aerolink_pilot_synchroniser
label: Pilot Synchroniser
category: '[Aerolink]/Precoding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: in
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots samples') }"

outputs:
  - label: out
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received pilots samples') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PilotSynchroniser(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Finds the offsets of timing, carrier and sample clock in the received training pilots, and removes them.

  It searches the carrier offset within the scenario's Max offset. The distance tells when the pilots should arrive, so it searches their timing only half a prefix either side of that. With ideal synchronisation it passes the samples on unchanged.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  in: Complex [Nt, prefix + subcarriers]. The samples from the Pilot Channel, one item for each OFDM symbol. There are Nr rows instead where the scenario's Channel knowledge is "feedback".

  Outputs:
  out: Complex, of the same shape. The corrected samples, for an OFDM Demodulator.

  Errors:
  InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.

file_format: 1
