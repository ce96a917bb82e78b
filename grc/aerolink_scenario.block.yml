id: aerolink_scenario
label: Scenario
category: '[Aerolink]'
flags: [show_id, python]

parameters:
  - {id: profile, label: Profile, dtype: string, default: paper, options: [paper, radio, sky]}
  - {id: distance_km, label: Distance (km), dtype: real, default: '10', hide: part}
  - {id: domain, label: Domain, dtype: string, default: time, options: [time, frequency], hide: part}
  - {id: seed, label: Seed, dtype: int, default: '0', hide: part}
  - {id: param, label: Parameters, dtype: raw, default: None, hide: part}
  - {id: plugins, label: Plug-in files, dtype: file_open, default: '', hide: part}
  - {id: nt, label: Nt, dtype: int, default: '32', category: Antennas}
  - {id: nr, label: Nr, dtype: int, default: '4', category: Antennas}
  - {id: tx_array, label: Tx array, dtype: string, default: linear, category: Antennas, hide: part}
  - {id: rx_array, label: Rx array, dtype: string, default: linear, category: Antennas, hide: part}
  - {id: tx_spacing_m, label: Tx spacing (m), dtype: real, default: '0.03', category: Antennas, hide: part}
  - {id: rx_spacing_m, label: Rx spacing (m), dtype: real, default: '1', category: Antennas, hide: part}
  - {id: tx_bearing_deg, label: Tx bearing (deg), dtype: real, default: '180', category: Antennas, hide: part}
  - {id: rx_bearing_deg, label: Rx bearing (deg), dtype: real, default: '180', category: Antennas, hide: part}
  - {id: tx_altitude_km, label: Tx altitude (km), dtype: real, default: '11', category: Antennas, hide: part}
  - {id: rx_altitude_km, label: Rx altitude (km), dtype: real, default: '11', category: Antennas, hide: part}
  - id: airframe
    label: Airframe
    dtype: string
    default: ''
    options: ['', compact, wingtips]
    option_labels: [(as the profile), compact, wingtips]
    category: Antennas
    hide: part
  - {id: cross_polar_db, label: Cross-polar leak (dB), dtype: real, default: '-20', category: Antennas, hide: part}
  - {id: tx_bank_deg, label: Tx bank (deg), dtype: real, default: '0', category: Antennas, hide: part}
  - {id: rx_bank_deg, label: Rx bank (deg), dtype: real, default: '0', category: Antennas, hide: part}
  - {id: tx_pitch_deg, label: Tx pitch (deg), dtype: real, default: '0', category: Antennas, hide: part}
  - {id: rx_pitch_deg, label: Rx pitch (deg), dtype: real, default: '0', category: Antennas, hide: part}
  - {id: wobble_deg, label: Wobble (deg), dtype: raw, default: None, category: Antennas, hide: part}
  - {id: wobble_hz, label: Wobble (Hz), dtype: real, default: '0.2', category: Antennas, hide: part}
  - id: precoder
    label: Precoder
    dtype: string
    default: ''
    options: ['', rzf, zf, eb, neighbour, eigen]
    option_labels: [(as the profile), rzf, zf, eb, neighbour, eigen]
    category: Precoding
    hide: "${ 'none' if precoder else 'part' }"
  - id: power
    label: Power
    dtype: string
    default: ''
    options: ['', paper, each, total, per-antenna]
    option_labels: [(as the profile), paper, each, total, per-antenna]
    category: Precoding
    hide: part
  - {id: regularisation, label: Regularisation, dtype: string, default: '', category: Precoding, hide: part}
  - id: policy
    label: Policy
    dtype: string
    default: ''
    options: ['', distance, predicted, feedback, adaptive]
    option_labels: [(as the profile), distance, predicted, feedback, adaptive]
    category: Adaptation
    hide: part
  - {id: harq, label: HARQ transmissions, dtype: raw, default: None, category: Adaptation, hide: part}
  - {id: table, label: Table, dtype: string, default: auto, category: Adaptation, hide: part}
  - {id: modcod, label: Modcod, dtype: string, default: '', category: Adaptation, hide: part}
  - {id: target_error_rate, label: Target error rate, dtype: real, default: '0.001', category: Adaptation, hide: part}
  - {id: streams, label: Streams, dtype: int, default: '0', category: Adaptation, hide: part}
  - {id: min_distance_km, label: Min distance (km), dtype: real, default: '5.56', category: Adaptation, hide: part}
  - {id: max_distance_km, label: Max distance (km), dtype: real, default: '740', category: Adaptation, hide: part}
  - {id: snr_db, label: SNR (dB), dtype: raw, default: None, category: Budget, hide: part}
  - {id: bandwidth_hz, label: Bandwidth (Hz), dtype: real, default: 6e+06, category: Budget, hide: part}
  - {id: carrier_hz, label: Carrier (Hz), dtype: real, default: 5e+09, category: Budget, hide: part}
  - {id: tx_power_w, label: Tx power (W), dtype: real, default: '1', category: Budget, hide: part}
  - {id: noise_figure_db, label: Noise figure (dB), dtype: real, default: '4', category: Budget, hide: part}
  - {id: antenna_gain_db, label: Antenna gain (dB), dtype: real, default: '6.51', category: Budget, hide: part}
  - id: path_loss
    label: Path loss
    dtype: string
    default: ''
    options: ['', free-space, p528]
    option_labels: [(as the profile), free-space, p528]
    category: Budget
    hide: part
  - {id: availability, label: Availability (%), dtype: real, default: '50', category: Budget, hide: part}
  - id: channel_model
    label: Channel model
    dtype: string
    default: rician
    options: [rician, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e]
    category: Propagation
    hide: part
  - {id: channel_start, label: Channel start, dtype: int, default: '0', category: Propagation, hide: part}
  - {id: k_rice, label: K (linear), dtype: raw, default: None, category: Propagation, hide: part}
  - {id: rho, label: Rho, dtype: real, default: '0.1', category: Propagation, hide: part}
  - {id: taps, label: Taps, dtype: int, default: '8', category: Propagation, hide: part}
  - {id: scatter_doppler_hz, label: Scatter doppler (Hz), dtype: raw, default: None, category: Propagation, hide: part}
  - id: los
    label: Line of sight
    dtype: string
    default: ''
    options: ['', random, correlated, geometry]
    option_labels: [(as the profile), random, correlated, geometry]
    category: Propagation
    hide: part
  - id: surface_echo
    label: Surface echo
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    category: Propagation
    hide: part
  - {id: echo_loss_db, label: Echo loss (dB), dtype: real, default: '10', category: Propagation, hide: part}
  - id: surface
    label: Surface
    dtype: string
    default: ''
    options: ['', none, sea, land]
    option_labels: [(as the profile), none, sea, land]
    category: Propagation
    hide: part
  - id: surface_roughness_m
    label: Surface roughness (m)
    dtype: real
    default: '0.3'
    category: Propagation
    hide: part
  - {id: interferers, label: Interferers, dtype: int, default: '4', category: Neighbours, hide: part}
  - id: placement
    label: Placement
    dtype: string
    default: mean
    options: [mean, random]
    category: Neighbours
    hide: part
  - id: interferer_distances_km
    label: Interferer distances (km)
    dtype: raw
    default: None
    category: Neighbours
    hide: part
  - id: interferer_bearings_deg
    label: Interferer bearings (deg)
    dtype: raw
    default: None
    category: Neighbours
    hide: part
  - id: interferer_headings_deg
    label: Interferer headings (deg)
    dtype: raw
    default: None
    category: Neighbours
    hide: part
  - id: interferer_altitudes_km
    label: Interferer altitudes (km)
    dtype: raw
    default: None
    category: Neighbours
    hide: part
  - id: neighbour_partners
    label: Neighbour partners
    dtype: string
    default: alike
    options: [alike, drawn]
    category: Neighbours
    hide: part
  - id: neighbour_timing
    label: Neighbour timing
    dtype: string
    default: ''
    options: ['', shared, own]
    option_labels: [(as the profile), shared, own]
    category: Neighbours
    hide: part
  - id: neighbours_cooperate
    label: Neighbours cooperate
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    category: Neighbours
    hide: part
  - {id: neighbour_precoder, label: Neighbour precoder, dtype: string, default: '', category: Neighbours, hide: part}
  - {id: neighbour_estimator, label: Neighbour estimator, dtype: string, default: '', category: Neighbours, hide: part}
  - id: neighbour_channel_model
    label: Neighbour channel model
    dtype: string
    default: ''
    category: Neighbours
    hide: part
  - {id: subcarriers, label: Subcarriers, dtype: int, default: '512', category: Waveform, hide: part}
  - {id: prefix, label: Prefix, dtype: int, default: '32', category: Waveform, hide: part}
  - {id: guard_subcarriers, label: Guard subcarriers, dtype: int, default: '0', category: Waveform, hide: part}
  - id: null_dc
    label: Null dc
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    category: Waveform
    hide: part
  - {id: data_symbols, label: Data symbols, dtype: raw, default: None, category: Waveform, hide: part}
  - {id: uplink_symbols, label: Uplink symbols, dtype: int, default: '4', category: Waveform, hide: part}
  - {id: pilot_symbols, label: Pilot symbols, dtype: int, default: '0', category: Waveform, hide: part}
  - {id: pilot_spacing, label: Pilot spacing, dtype: raw, default: None, category: Waveform, hide: part}
  - {id: feedback_symbols, label: Feedback symbols, dtype: int, default: '1', category: Waveform, hide: part}
  - id: stream_modes
    label: Stream modes
    dtype: string
    default: ''
    options: ['', shared, own]
    option_labels: [(as the profile), shared, own]
    category: Waveform
    hide: part
  - {id: tracking_tones, label: Tracking tones, dtype: int, default: '8', category: Waveform, hide: part}
  - {id: codeword_symbols, label: Codeword symbols, dtype: raw, default: None, category: Waveform, hide: part}
  - id: mode_signalling
    label: Mode signalling
    dtype: string
    default: ''
    options: ['', known, header]
    option_labels: [(as the profile), known, header]
    category: Waveform
    hide: part
  - id: overheads
    label: Overheads
    dtype: string
    default: ''
    options: ['', prefix, all]
    option_labels: [(as the profile), prefix, all]
    category: Waveform
    hide: part
  - id: estimator
    label: Estimator
    dtype: string
    default: mmse
    options: [mmse, ls, perfect]
    category: Training
    hide: part
  - id: los_knowledge
    label: LOS knowledge
    dtype: string
    default: ''
    options: ['', known, learned, tracked]
    option_labels: [(as the profile), known, learned, tracked]
    category: Training
    hide: part
  - {id: listen_frames, label: Listen frames, dtype: int, default: '16', category: Training, hide: part}
  - id: pilot_sequences
    label: Pilot sequences
    dtype: string
    default: ''
    options: ['', shared, own]
    option_labels: [(as the profile), shared, own]
    category: Training
    hide: part
  - id: csi
    label: Channel knowledge
    dtype: string
    default: ''
    options: ['', reciprocity, calibrated, feedback, none]
    option_labels: [(as the profile), reciprocity, calibrated, feedback, none]
    category: Training
    hide: part
  - id: receiver
    label: Receiver
    dtype: string
    default: ''
    options: ['', scalar, mmse]
    option_labels: [(as the profile), scalar, mmse]
    category: Reception
    hide: part
  - id: sync
    label: Sync
    dtype: string
    default: ''
    options: ['', ideal, acquired]
    option_labels: [(as the profile), ideal, acquired]
    category: Reception
    hide: part
  - {id: max_offset_hz, label: Max offset (Hz), dtype: real, default: '60000', category: Reception, hide: part}
  - {id: decoder, label: Decoder, dtype: string, default: fast, options: [fast, exact], category: Reception, hide: part}
  - {id: cfo_hz, label: CFO (Hz), dtype: real, default: '0', category: Front end, hide: part}
  - {id: clock_ppm, label: Clock (ppm), dtype: real, default: '0', category: Front end, hide: part}
  - {id: oscillator_ppm, label: Oscillator (ppm), dtype: raw, default: None, category: Front end, hide: part}
  - {id: delay_samples, label: Delay samples, dtype: real, default: '0', category: Front end, hide: part}
  - {id: range_rate_kmh, label: Range rate (km/h), dtype: raw, default: None, category: Front end, hide: part}
  - {id: range_error_m, label: Range error (m), dtype: raw, default: None, category: Front end, hide: part}
  - {id: phase_noise_hz, label: Phase noise (Hz), dtype: real, default: '0', category: Front end, hide: part}
  - {id: dc_offset, label: DC offset, dtype: real, default: '0', category: Front end, hide: part}
  - {id: iq_gain_db, label: IQ gain (dB), dtype: real, default: '0', category: Front end, hide: part}
  - {id: iq_phase_deg, label: IQ phase (deg), dtype: real, default: '0', category: Front end, hide: part}
  - {id: adc_bits, label: ADC bits, dtype: int, default: '0', category: Front end, hide: part}
  - {id: chain_gain_db, label: Chain gain (dB), dtype: real, default: '0', category: Front end, hide: part}
  - {id: chain_phase_deg, label: Chain phase (deg), dtype: raw, default: None, category: Front end, hide: part}
  - {id: amplifier_backoff_db, label: Amplifier back-off (dB), dtype: raw, default: None, category: Front end, hide: part}
  - {id: amplifier_smoothness, label: Amplifier smoothness, dtype: real, default: '2', category: Front end, hide: part}
  - id: fault
    label: ${ aerolink.companion.label(locals()) }
    dtype: ${ aerolink.companion.check(locals()) }
    default: ''
    hide: ${ aerolink.companion.hidden(locals()) }

value: ${ aerolink.companion.value(locals()) }

asserts: ['${ aerolink.companion.tell(locals()) }']

templates:
  imports: |-
    from gnuradio import aerolink
  var_make: |-
    % if str(plugins).strip("'\""):
    aerolink.load_plugins(${plugins})
    % endif
    self.${id} = ${id} = aerolink.Scenario(
        profile=${profile}, distance_km=${distance_km}, domain=${domain}, seed=${seed}, param=${param}, nt=${nt},
        nr=${nr}, tx_array=${tx_array}, rx_array=${rx_array}, tx_spacing_m=${tx_spacing_m},
        rx_spacing_m=${rx_spacing_m}, tx_bearing_deg=${tx_bearing_deg}, rx_bearing_deg=${rx_bearing_deg},
        tx_altitude_km=${tx_altitude_km}, rx_altitude_km=${rx_altitude_km}, airframe=${airframe},
        cross_polar_db=${cross_polar_db}, tx_bank_deg=${tx_bank_deg}, rx_bank_deg=${rx_bank_deg},
        tx_pitch_deg=${tx_pitch_deg}, rx_pitch_deg=${rx_pitch_deg}, wobble_deg=${wobble_deg},
        wobble_hz=${wobble_hz}, precoder=${precoder}, power=${power}, regularisation=${regularisation},
        policy=${policy}, harq=${harq}, table=${table}, modcod=${modcod}, target_error_rate=${target_error_rate},
        streams=${streams}, min_distance_km=${min_distance_km}, max_distance_km=${max_distance_km},
        snr_db=${snr_db}, bandwidth_hz=${bandwidth_hz}, carrier_hz=${carrier_hz}, tx_power_w=${tx_power_w},
        noise_figure_db=${noise_figure_db}, antenna_gain_db=${antenna_gain_db}, path_loss=${path_loss},
        availability=${availability}, channel_model=${channel_model}, channel_start=${channel_start},
        k_rice=${k_rice}, rho=${rho}, taps=${taps}, scatter_doppler_hz=${scatter_doppler_hz}, los=${los},
        surface_echo=${surface_echo}, echo_loss_db=${echo_loss_db}, surface=${surface},
        surface_roughness_m=${surface_roughness_m}, interferers=${interferers}, placement=${placement},
        interferer_distances_km=${interferer_distances_km}, interferer_bearings_deg=${interferer_bearings_deg},
        interferer_headings_deg=${interferer_headings_deg}, interferer_altitudes_km=${interferer_altitudes_km},
        neighbour_partners=${neighbour_partners},
        neighbour_timing=${neighbour_timing}, neighbours_cooperate=${neighbours_cooperate},
        neighbour_precoder=${neighbour_precoder}, neighbour_estimator=${neighbour_estimator},
        neighbour_channel_model=${neighbour_channel_model}, subcarriers=${subcarriers}, prefix=${prefix},
        guard_subcarriers=${guard_subcarriers}, null_dc=${null_dc}, data_symbols=${data_symbols},
        uplink_symbols=${uplink_symbols}, pilot_symbols=${pilot_symbols}, pilot_spacing=${pilot_spacing},
        feedback_symbols=${feedback_symbols}, stream_modes=${stream_modes}, tracking_tones=${tracking_tones},
        codeword_symbols=${codeword_symbols}, mode_signalling=${mode_signalling}, overheads=${overheads},
        estimator=${estimator}, los_knowledge=${los_knowledge}, listen_frames=${listen_frames},
        pilot_sequences=${pilot_sequences}, csi=${csi}, receiver=${receiver}, sync=${sync},
        max_offset_hz=${max_offset_hz}, decoder=${decoder}, cfo_hz=${cfo_hz}, clock_ppm=${clock_ppm},
        oscillator_ppm=${oscillator_ppm}, delay_samples=${delay_samples}, range_rate_kmh=${range_rate_kmh},
        range_error_m=${range_error_m}, phase_noise_hz=${phase_noise_hz}, dc_offset=${dc_offset},
        iq_gain_db=${iq_gain_db}, iq_phase_deg=${iq_phase_deg}, adc_bits=${adc_bits},
        chain_gain_db=${chain_gain_db}, chain_phase_deg=${chain_phase_deg},
        amplifier_backoff_db=${amplifier_backoff_db}, amplifier_smoothness=${amplifier_smoothness})
  callbacks:
    - |-
      <%
      import ast
      def is_literal(text):
          try:
              ast.literal_eval(text)
          except (ValueError, SyntaxError):
              return False
          return True
      own = ('id', 'alias', 'comment', 'plugins', 'fault', 'no_quotes')
      bound = {key: str(arg) for key, arg in context.kwargs.items() if key not in own and not is_literal(str(arg))}
      given = bound if str(param) == 'None' else dict(bound, param=str(param))
      changes = '{%s}' % ', '.join('%r: %s' % each for each in given.items())
      %>aerolink.change_scenario(self.get_${id}(), self.set_${id}, ${changes}, ${bound})
    - "aerolink.change_scenario(self.get_${id}(), self.set_${id}, {'plugins': ${plugins}})"

documentation: |-
  The settings of the link, which all other aerolink blocks share: give them this block's ID, by default "scenario". A value of None, or an empty one, follows the profile. A number may be typed with a unit, such as 40 NM or 30dBm. If a combination is refused, the block shows the reason. To use a part of your own, such as a precoder, name its file under Plug-in files and type its name in place of a listed one.

  Any value may come from a slider or a chooser, and then changes in all blocks at the next frame. Only those that set the size of a stream cannot, and give a warning: Nt, Nr, Subcarriers, Prefix, Domain, Sync and Decoder, and Channel knowledge to or from "feedback" or "none".

  Parameters:
  Profile: The world and modem to assume.

  Distance (km): Distance between the two aircraft, km.

  Domain: Simulate every sample, or each subcarrier alone, which is quicker.

  Seed: Seed of all randomness.

  Parameters: A parameter of one of the chosen parts, as NAME=VALUE; may be repeated. Here give a dictionary, such as {'tilt': 0.5}.

  Plug-in files: Python files with parts of your own, by their full paths, with semicolons between. The files are run.

  Parameters on the tab Antennas:
  Nt: Transmit antennas.

  Nr: Receive antennas.

  Tx array: With geometry: linear, planar, or a file of element positions.

  Rx array: With geometry: linear, planar, or a file of element positions.

  Tx spacing (m): With geometry: distance between transmit elements, m.

  Rx spacing (m): With geometry: distance between receive elements, m.

  Tx bearing (deg): With geometry: bearing of the partner, degrees clockwise from the sender's nose.

  Rx bearing (deg): With geometry: bearing of the sender, degrees clockwise from the partner's nose.

  Tx altitude (km): Altitude of the sender, km.

  Rx altitude (km): Altitude of the partner, km.

  Airframe: Elements with their own places, patterns and polarisations: compact (sky), wingtips or a file.

  Cross-polar leak (dB): With an airframe: the leak into the other polarisation, dB.

  Tx bank (deg): With an airframe: the sender's bank, degrees, right wing down.

  Rx bank (deg): With an airframe: the partner's bank, degrees, right wing down.

  Tx pitch (deg): With an airframe: the sender's pitch, degrees, nose up.

  Rx pitch (deg): With an airframe: the partner's pitch, degrees, nose up.

  Wobble (deg): With an airframe: swing of every aircraft's yaw, pitch and roll, degrees RMS (sky: 0.1).

  Wobble (Hz): The frequency of that wobble, Hz.

  Parameters on the tab Precoding:
  Precoder: Transmit precoder, such as rzf or zf; "aerolink parts" lists all.

  Power: Radiate what the paper's RZF does; each: no antenna above Pt (radio); total or per-antenna: a mean of Pt.

  Regularisation: RZF's regularisation xi: 'paper' for its equation (70), 'best' under a power limit, or a positive number. For a slider whose ID is xi, write str(xi).

  Parameters on the tab Adaptation:
  Policy: Chooses each frame's mode, such as distance or adaptive (sky).

  HARQ transmissions: The most transmissions of a codeword; each adds redundancy (sky: 4).

  Table: ACM table: auto, paper-32x4, paper-64x4 or a file.

  Modcod: One modcod in place of the table, such as 16qam-0.853; qpsk-1 is uncoded.

  Target error rate: Codeword error rate that "auto" allows at a band's far end.

  Streams: Spatial streams. With 0 the table chooses, and if it names none, Nr.

  Min distance (km): Dmin, the least safe separation, km.

  Max distance (km): Dmax, where the link ends, km.

  Parameters on the tab Budget:
  SNR (dB): SNR of one pair of antennas at Pt, dB, in place of the distance's.

  Bandwidth (Hz): Bandwidth and sample rate, Hz.

  Carrier (Hz): Carrier frequency, Hz.

  Tx power (W): Pt, the power of one antenna, W.

  Noise figure (dB): Receiver noise figure, dB.

  Antenna gain (dB): Gain of both antennas together, dB; the paper's path loss holds 6.51.

  Path loss: Path loss: free space, or ITU-R P.528 (sky).

  Availability (%): With P.528: the share of the time, %, in which the loss is no higher.

  Parameters on the tab Propagation:
  Channel model: A model, such as rician or tdl-a, or a .npz or .mat file of channels.

  Channel start: The frame of a channel file that the first data meet.

  K (linear): Rician factor, linear (sky: 31.6).

  Rho: Correlation of the scatter at neighbouring transmit antennas.

  Taps: Taps of the scatter, one sample apart.

  Scatter doppler (Hz): The scatter's largest Doppler, Hz; 0 draws it anew for each frame (sky: 100).

  Line of sight: Line of sight: drawn, drawn with the correlation rho, or from the antennas' positions.

  Surface echo: With geometry and no airframe: add a reflection of a given loss.

  Echo loss (dB): Loss of that reflection, dB.

  Surface: With an airframe: what gives the echo (sky: sea).

  Surface roughness (m): RMS height of the waves or the ground, m; 0 is a calm sea.

  Parameters on the tab Neighbours:
  Interferers: Other links in the same band.

  Placement: Interferers at their mean power or at drawn distances.

  Interferer distances (km): Given distances of the interferers, km.

  Interferer bearings (deg): With an airframe: where the interferers are, degrees clockwise from the partner's nose; else drawn.

  Interferer headings (deg): With an airframe: where their noses point, degrees clockwise from the partner's; else drawn.

  Interferer altitudes (km): With an airframe: their altitudes, km; else the sender's.

  Neighbour partners: With an airframe: the other links' partners lie on our link's bearings, or on drawn ones.

  Neighbour timing: The other links' frames and carrier: ours, or each its own (sky).

  Neighbours cooperate: With the neighbour precoder, the other links use it too.

  Neighbour precoder: The other links' precoder, if it is not ours.

  Neighbour estimator: The other links' estimator, if it is not ours.

  Neighbour channel model: The other links' channel model, if it is not ours.

  Parameters on the tab Waveform:
  Subcarriers: OFDM subcarriers, a power of two.

  Prefix: Cyclic prefix, samples.

  Guard subcarriers: Subcarriers left empty at each edge of the band.

  Null dc: Leave the centre subcarrier empty.

  Data symbols: OFDM symbols of data in a frame (radio: 256).

  Uplink symbols: OFDM symbols of uplink pilots in a frame; at least nr are sent.

  Pilot symbols: Precoded pilot symbols, more than nr, to measure each subcarrier alone; 0: few, and smoothed.

  Pilot spacing: The most data symbols between two precoded pilot symbols (sky: 43); 0 puts all at the start.

  Feedback symbols: OFDM symbols of feedback on the uplink, for HARQ and policy adaptive.

  Stream modes: Codewords span all streams, or each stream has its own and its own modcod (sky's adaptive).

  Tracking tones: Subcarriers that an acquiring receiver tracks phase on.

  Codeword symbols: Constellation symbols in a codeword (radio: 8192; sky: 8064).

  Mode signalling: The receiver is told each frame's mode, or reads it from a header (radio).

  Overheads: Goodput pays for the prefix and the CRC, or also for pilots, header and turn-around (radio).

  Parameters on the tab Training:
  Estimator: Channel estimator, such as mmse or ls; perfect gives both ends the true channel.

  LOS knowledge: The transmitter's line of sight: told, a mean over frames (radio), or followed as it turns (sky).

  Listen frames: Frames of pilots heard before the first data, when learning.

  Pilot sequences: Other links send the same pilots as ours, or orthogonal ones (radio).

  Channel knowledge: The precoder learns the channel from uplink pilots, calibrated or not, or reports; none: no precoder.

  Parameters on the tab Reception:
  Receiver: Detector, such as scalar (one gain for each antenna) or mmse (Nr x Nr).

  Sync: Timing and frequency: given, or found in the samples.

  Max offset (Hz): Carrier offsets that acquisition searches, either way, Hz.

  Decoder: Fixed point, or belief propagation in floating point.

  Parameters on the tab Front end:
  CFO (Hz): Carrier offset between the oscillators, Hz.

  Clock (ppm): Sample-clock offset, parts per million.

  Oscillator (ppm): Each radio's oscillator is drawn within this many ppm; it adds to both offsets (sky: 2).

  Delay samples: Delay that the receiver is not told, samples.

  Range rate (km/h): Rate at which the distance grows, km/h; gives Doppler (sky: 1840).

  Range error (m): Error of the distance that the aircraft are told, m.

  Phase noise (Hz): 3 dB linewidth of the receiver's oscillator, Hz.

  DC offset: DC at the receiver, as a fraction of the RMS input.

  IQ gain (dB): Gain imbalance of the receiver's I and Q, dB.

  IQ phase (deg): Phase imbalance of the receiver's I and Q, degrees.

  ADC bits: Bits of the receiver's converter; 0 for no quantisation.

  Chain gain (dB): Spread of the transmit and receive chains' gains, dB RMS.

  Chain phase (deg): Spread of the transmit and receive chains' phases, degrees RMS.

  Amplifier back-off (dB): Each antenna's amplifier saturates this far above Pt, dB, by Rapp's model; without it, never.

  Amplifier smoothness: Rapp's p: the higher, the more sharply the amplifier clips.

file_format: 1
