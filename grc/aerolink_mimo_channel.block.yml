id: aerolink_mimo_channel
label: MIMO Channel
category: '[Aerolink]/Channel'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: distance_km, label: Distance (km), dtype: real, default: '0', hide: "${ 'none' if distance_km else 'part' }"}
  - {id: snr_db, label: SNR (dB), dtype: raw, default: None, hide: "${ 'part' if snr_db is None else 'none' }"}
  - {id: k_rice, label: K (linear), dtype: raw, default: None, hide: "${ 'part' if k_rice is None else 'none' }"}
  - id: interference
    label: Interference
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
  - {label: in, domain: stream, dtype: complex, multiplicity: '${ scenario.nt }'}
  - {id: distance, domain: message, optional: true}

outputs:
  - {label: out, domain: stream, dtype: complex, multiplicity: '${ scenario.nr }'}
  - {id: taps, domain: message, optional: true}

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - ${ 0 <= distance_km <= 20000 }

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.MimoChannel(scenario=${scenario}, distance_km=${distance_km}, snr_db=${snr_db}, k_rice=${k_rice}, interference=${interference})
  callbacks:
    - set_scenario(${scenario})
    - set_distance_km(${distance_km})
    - set_snr_db(${snr_db})
    - set_k_rice(${k_rice})

documentation: |-
  The link's own channel for any waveform, at a sample rate of the scenario's bandwidth. A pair of antennas
  has unit mean gain, and the noise's power is 1 / SNR. Without a Scatter doppler, the scatter jumps after
  each of the link's frames. The scenario's Front end tab needs the radio profile. Tags are kept.

  Distance: km; 0 takes the scenario's. It sets the SNR, unless that is given. Changes live.
  SNR: dB, of one pair of antennas for an input of power 1; None takes the scenario's. Changes live.
  K: the Rician factor; None takes the scenario's. Changes live.
  Interference: adds the scenario's interferers, which send the link's own waveform.

  In: complex samples of each of Nt antennas; distance, a message with a number of km.
  Out: complex samples of each of Nr antennas; taps, a PDU of the true taps [times, L, Nr, Nt] whenever they
    are new, with their shape, delays and first sample.

file_format: 1
