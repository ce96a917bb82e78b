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
  The link's own channel, noise and radio faults for any waveform: Nt plain complex streams in, and Nr out.

  Output r is y_r[n] = sum over inputs t and taps l of h[l, r, t] x_t[n - d_l], plus noise, where d_l is a tap's delay in samples. The sample rate is the scenario's Bandwidth. A pair of antennas has unit mean gain, and the noise's power is 1 / SNR. Two blocks with the same seed have the same fading and noise.

  Time is cut into the link's frames, and each has its own taps. Unless the scenario's Scatter doppler is above 0, the scatter jumps after each frame, which breaks a packet that spans the jump. The scenario's front-end faults all act, but a scenario takes most of them only in the radio or sky profile.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Distance (km): The distance between the aircraft, km, from 0.001 to 20000. It sets the SNR, unless that is given. 0 takes the scenario's, or that in the tags of the link's own frames. Changes live.

  SNR (dB): The SNR of one pair of antennas for an input of power 1, dB, from -100 to 200. None takes the scenario's. Changes live.

  K (linear): The Rician factor: the line of sight's power over the scatter's, linear. None takes the scenario's. Changes live.

  Interference: Whether to add the scenario's interferers, which send the link's own waveform. If it has some and they are left out, there is a warning.

  Inputs:
  in: Complex, one port for each of the Nt transmit antennas. Samples of any waveform and any length.

  distance: Message. A new distance, km: a number, or a (key, number) pair as Qt's message widgets send.

  Outputs:
  out: Complex, one port for each of the Nr receive antennas. The tags of every input go to all outputs, moved by the scenario's delay.

  taps: Message. A PDU of the true taps whenever they are new: complex [times, taps, Nr, Nt], flattened. Its metadata has their "shape", each tap's delay in samples as "delays", and the input "sample" from which they hold. The times run evenly over the "frame_samples" samples from "frame_start" on. "number", "distance_km" and "snr_db" are the frame's.

  Errors:
  InputError: If the scenario cannot be used, a number is outside its range, or Interference is neither True nor False.

file_format: 1
