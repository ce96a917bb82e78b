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
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  The scenario's precoder, ours or a plug-in's, under its power rule.

  OFDM too: also modulates, which is quicker than a block of its own.

  In: streams, from the Mapper; estimate, from the Channel Estimator or a block of your own that keeps the
    tag aerolink_frame. The tag's keys error, others and noise set RZF's regularisation, and have defaults.
  Out: antennas, [Nt, subcarriers] in units of the square root of Pt; the tag gains watts_per_antenna.

file_format: 1
