id: aerolink_precoder
label: Precoder
category: '[Aerolink]/Precoding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: modulate
    label: OFDM too
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs:
  - label: streams
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"
  - label: estimate
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'estimate') }"
    hide: "${ scenario.csi == 'none' }"

outputs:
  - label: antennas
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'sent samples' if modulate else 'sent grid') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Precoder(scenario=${scenario}, modulate=${modulate})

documentation: |-
  RZF (11)-(12), ZF, eigen-beamforming or the neighbour precoder, under the scenario's power rule.

  OFDM too: also modulates, which is quicker than a block of its own.

  In: streams, from the Mapper; estimate, from the Channel Estimator.
  Out: antennas, [Nt, subcarriers] in units of the square root of Pt; the tag gains watts_per_antenna.

file_format: 1
