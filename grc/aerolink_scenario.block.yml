id: aerolink_scenario
label: Scenario
category: '[Aerolink]'
flags: [show_id, python]

parameters:
  - id: profile
    label: Profile
    dtype: string
    default: paper
    options: [paper, radio]
  - {id: distance_km, label: Distance (km), dtype: real, default: '10', hide: part}
  - {id: nt, label: Nt, dtype: int, default: '32'}
  - {id: nr, label: Nr, dtype: int, default: '4'}
  - {id: interferers, label: Interferers, dtype: int, default: '4', hide: part}
  - {id: k_rice, label: K (linear), dtype: real, default: '5', hide: part}
  - {id: rho, label: Rho, dtype: real, default: '0.1', hide: part}
  - id: precoder
    label: Precoder
    dtype: string
    default: rzf
    options: [rzf, zf, eb, neighbour]
  - id: power
    label: Power
    dtype: string
    default: ''
    options: ['', paper, per-antenna]
    option_labels: [(as the profile), paper, per-antenna]
    hide: part
  - {id: regularisation, label: Regularisation, dtype: string, default: '', hide: part}
  - id: placement
    label: Placement
    dtype: string
    default: mean
    options: [mean, random]
    hide: part
  - {id: interferer_distances_km, label: Interferer distances (km), dtype: raw, default: None, hide: part}
  - id: los
    label: Line of sight
    dtype: string
    default: random
    options: [random, geometry]
    hide: part
  - id: domain
    label: Domain
    dtype: string
    default: time
    options: [time, frequency]
    hide: part
  - {id: table, label: Table, dtype: string, default: auto, hide: part}
  - {id: modcod, label: Modcod, dtype: string, default: '', hide: part}
  - {id: target_error_rate, label: Target error rate, dtype: real, default: '0.001', hide: part}
  - {id: streams, label: Streams, dtype: int, default: '0', hide: part}
  - {id: seed, label: Seed, dtype: int, default: '0', hide: part}
  - {id: bandwidth_hz, label: Bandwidth (Hz), dtype: real, default: 6e+06, category: Channel, hide: part}
  - {id: carrier_hz, label: Carrier (Hz), dtype: real, default: 5e+09, category: Channel, hide: part}
  - {id: tx_power_w, label: Tx power (W), dtype: real, default: '1', category: Channel, hide: part}
  - {id: noise_figure_db, label: Noise figure (dB), dtype: real, default: '4', category: Channel, hide: part}
  - {id: antenna_gain_db, label: Antenna gain (dB), dtype: real, default: '6.51', category: Channel, hide: part}
  - {id: min_distance_km, label: Min distance (km), dtype: real, default: '5.56', category: Channel, hide: part}
  - {id: max_distance_km, label: Max distance (km), dtype: real, default: '740', category: Channel, hide: part}
  - {id: taps, label: Taps, dtype: int, default: '8', category: Channel, hide: part}
  - {id: scatter_doppler_hz, label: Scatter doppler (Hz), dtype: real, default: '0', category: Channel, hide: part}
  - {id: subcarriers, label: Subcarriers, dtype: int, default: '512', category: Frame, hide: part}
  - {id: prefix, label: Prefix, dtype: int, default: '32', category: Frame, hide: part}
  - {id: guard_subcarriers, label: Guard subcarriers, dtype: int, default: '0', category: Frame, hide: part}
  - id: null_dc
    label: Null dc
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    category: Frame
    hide: part
  - {id: data_symbols, label: Data symbols, dtype: raw, default: None, category: Frame, hide: part}
  - {id: uplink_symbols, label: Uplink symbols, dtype: int, default: '4', category: Frame, hide: part}
  - {id: tracking_tones, label: Tracking tones, dtype: int, default: '8', category: Frame, hide: part}
  - {id: codeword_symbols, label: Codeword symbols, dtype: raw, default: None, category: Frame, hide: part}
  - id: decoder
    label: Decoder
    dtype: string
    default: fast
    options: [fast, exact]
    category: Frame
    hide: part
  - id: estimator
    label: Estimator
    dtype: string
    default: mmse
    options: [mmse, ls]
    category: Assumptions
    hide: part
  - id: los_knowledge
    label: LOS knowledge
    dtype: string
    default: ''
    options: ['', known, learned]
    option_labels: [(as the profile), known, learned]
    category: Assumptions
    hide: part
  - {id: listen_frames, label: Listen frames, dtype: int, default: '16', category: Assumptions, hide: part}
  - id: pilot_sequences
    label: Pilot sequences
    dtype: string
    default: ''
    options: ['', shared, own]
    option_labels: [(as the profile), shared, own]
    category: Assumptions
    hide: part
  - id: sync
    label: Sync
    dtype: string
    default: ''
    options: ['', ideal, acquired]
    option_labels: [(as the profile), ideal, acquired]
    category: Assumptions
    hide: part
  - {id: max_offset_hz, label: Max offset (Hz), dtype: real, default: '60000', category: Assumptions, hide: part}
  - id: mode_signalling
    label: Mode signalling
    dtype: string
    default: ''
    options: ['', known, header]
    option_labels: [(as the profile), known, header]
    category: Assumptions
    hide: part
  - id: receiver
    label: Receiver
    dtype: string
    default: ''
    options: ['', scalar, mmse]
    option_labels: [(as the profile), scalar, mmse]
    category: Assumptions
    hide: part
  - id: overheads
    label: Overheads
    dtype: string
    default: ''
    options: ['', prefix, all]
    option_labels: [(as the profile), prefix, all]
    category: Assumptions
    hide: part
  - id: csi
    label: Channel knowledge
    dtype: string
    default: reciprocity
    options: [reciprocity, calibrated, feedback, none]
    category: Assumptions
    hide: part
  - id: neighbours_cooperate
    label: Neighbours cooperate
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    category: Assumptions
    hide: part
  - {id: cfo_hz, label: CFO (Hz), dtype: real, default: '0', category: Impairments, hide: part}
  - {id: clock_ppm, label: Clock (ppm), dtype: real, default: '0', category: Impairments, hide: part}
  - {id: delay_samples, label: Delay samples, dtype: real, default: '0', category: Impairments, hide: part}
  - {id: range_rate_kmh, label: Range rate (km/h), dtype: real, default: '0', category: Impairments, hide: part}
  - {id: phase_noise_hz, label: Phase noise (Hz), dtype: real, default: '0', category: Impairments, hide: part}
  - {id: dc_offset, label: DC offset, dtype: real, default: '0', category: Impairments, hide: part}
  - {id: iq_gain_db, label: IQ gain (dB), dtype: real, default: '0', category: Impairments, hide: part}
  - {id: iq_phase_deg, label: IQ phase (deg), dtype: real, default: '0', category: Impairments, hide: part}
  - {id: adc_bits, label: ADC bits, dtype: int, default: '0', category: Impairments, hide: part}
  - {id: chain_gain_db, label: Chain gain (dB), dtype: real, default: '0', category: Impairments, hide: part}
  - {id: chain_phase_deg, label: Chain phase (deg), dtype: real, default: '0', category: Impairments, hide: part}
  - {id: tx_array, label: Tx array, dtype: string, default: linear, category: Geometry, hide: part}
  - {id: rx_array, label: Rx array, dtype: string, default: linear, category: Geometry, hide: part}
  - {id: tx_spacing_m, label: Tx spacing (m), dtype: real, default: '0.03', category: Geometry, hide: part}
  - {id: rx_spacing_m, label: Rx spacing (m), dtype: real, default: '1', category: Geometry, hide: part}
  - {id: tx_bearing_deg, label: Tx bearing (deg), dtype: real, default: '180', category: Geometry, hide: part}
  - {id: rx_bearing_deg, label: Rx bearing (deg), dtype: real, default: '180', category: Geometry, hide: part}
  - {id: tx_altitude_km, label: Tx altitude (km), dtype: real, default: '11', category: Geometry, hide: part}
  - {id: rx_altitude_km, label: Rx altitude (km), dtype: real, default: '11', category: Geometry, hide: part}
  - id: surface_echo
    label: Surface echo
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    category: Geometry
    hide: part
  - {id: echo_loss_db, label: Echo loss (dB), dtype: real, default: '10', category: Geometry, hide: part}

value: |-
  ${ aerolink.Scenario(
      profile=profile, distance_km=distance_km, nt=nt, nr=nr, interferers=interferers, k_rice=k_rice, rho=rho,
      precoder=precoder, power=power, regularisation=regularisation, placement=placement,
      interferer_distances_km=interferer_distances_km, los=los, domain=domain, table=table, modcod=modcod,
      target_error_rate=target_error_rate, streams=streams, seed=seed, bandwidth_hz=bandwidth_hz,
      carrier_hz=carrier_hz, tx_power_w=tx_power_w, noise_figure_db=noise_figure_db,
      antenna_gain_db=antenna_gain_db, min_distance_km=min_distance_km, max_distance_km=max_distance_km,
      taps=taps, scatter_doppler_hz=scatter_doppler_hz, subcarriers=subcarriers, prefix=prefix,
      guard_subcarriers=guard_subcarriers, null_dc=null_dc, data_symbols=data_symbols,
      uplink_symbols=uplink_symbols, tracking_tones=tracking_tones, codeword_symbols=codeword_symbols,
      decoder=decoder, estimator=estimator, los_knowledge=los_knowledge, listen_frames=listen_frames,
      pilot_sequences=pilot_sequences, sync=sync, max_offset_hz=max_offset_hz,
      mode_signalling=mode_signalling, receiver=receiver, overheads=overheads, csi=csi,
      neighbours_cooperate=neighbours_cooperate, cfo_hz=cfo_hz, clock_ppm=clock_ppm,
      delay_samples=delay_samples, range_rate_kmh=range_rate_kmh, phase_noise_hz=phase_noise_hz,
      dc_offset=dc_offset, iq_gain_db=iq_gain_db, iq_phase_deg=iq_phase_deg, adc_bits=adc_bits,
      chain_gain_db=chain_gain_db, chain_phase_deg=chain_phase_deg, tx_array=tx_array, rx_array=rx_array,
      tx_spacing_m=tx_spacing_m, rx_spacing_m=rx_spacing_m, tx_bearing_deg=tx_bearing_deg,
      rx_bearing_deg=rx_bearing_deg, tx_altitude_km=tx_altitude_km, rx_altitude_km=rx_altitude_km,
      surface_echo=surface_echo, echo_loss_db=echo_loss_db) }

asserts:
  - ${ 0.001 <= distance_km <= 20000 }
  - ${ 1 <= nt <= 512 }
  - ${ 1 <= nr <= 32 }
  - ${ 0 <= interferers <= 64 }
  - ${ 0 <= k_rice <= 1e+12 }
  - ${ 0 <= rho <= 0.999 }
  - ${ 0.0001 <= target_error_rate <= 0.3 }
  - ${ 0 <= streams <= 32 }
  - ${ 0 <= seed <= 9.22337e+18 }
  - ${ 1000 <= bandwidth_hz <= 1e+09 }
  - ${ 1e+06 <= carrier_hz <= 3e+11 }
  - ${ 1e-12 <= tx_power_w <= 10000 }
  - ${ 0 <= noise_figure_db <= 100 }
  - ${ -100 <= antenna_gain_db <= 100 }
  - ${ 0.001 <= min_distance_km <= 20000 }
  - ${ 0.001 <= max_distance_km <= 20000 }
  - ${ 1 <= taps <= 256 }
  - ${ 0 <= scatter_doppler_hz <= 100000 }
  - ${ 64 <= subcarriers <= 4096 }
  - ${ 4 <= prefix <= 1024 }
  - ${ 0 <= guard_subcarriers <= 1024 }
  - ${ data_symbols is None or 1 <= data_symbols <= 2048 }
  - ${ 1 <= uplink_symbols <= 64 }
  - ${ 2 <= tracking_tones <= 64 }
  - ${ codeword_symbols is None or 256 <= codeword_symbols <= 32768 }
  - ${ 0 <= listen_frames <= 1000 }
  - ${ 0 <= max_offset_hz <= 1e+07 }
  - ${ -1e+06 <= cfo_hz <= 1e+06 }
  - ${ -100 <= clock_ppm <= 100 }
  - ${ 0 <= delay_samples <= 1e+06 }
  - ${ -10000 <= range_rate_kmh <= 10000 }
  - ${ 0 <= phase_noise_hz <= 10000 }
  - ${ 0 <= dc_offset <= 10 }
  - ${ -6 <= iq_gain_db <= 6 }
  - ${ -45 <= iq_phase_deg <= 45 }
  - ${ 0 <= adc_bits <= 24 }
  - ${ 0 <= chain_gain_db <= 10 }
  - ${ 0 <= chain_phase_deg <= 180 }
  - ${ 0.001 <= tx_spacing_m <= 100 }
  - ${ 0.001 <= rx_spacing_m <= 100 }
  - ${ -360 <= tx_bearing_deg <= 360 }
  - ${ -360 <= rx_bearing_deg <= 360 }
  - ${ 0 <= tx_altitude_km <= 50 }
  - ${ 0 <= rx_altitude_km <= 50 }
  - ${ 0 <= echo_loss_db <= 100 }
  - ${ streams <= nr <= nt }
  - ${ 4 * taps <= 4 * prefix <= subcarriers }
  - "${ precoder != 'neighbour' or profile == 'radio' or los_knowledge == 'learned' }"

templates:
  imports: |-
    from gnuradio import aerolink
  var_make: |-
    self.${id} = ${id} = aerolink.Scenario(
        profile=${profile}, distance_km=${distance_km}, nt=${nt}, nr=${nr}, interferers=${interferers},
        k_rice=${k_rice}, rho=${rho}, precoder=${precoder}, power=${power}, regularisation=${regularisation},
        placement=${placement}, interferer_distances_km=${interferer_distances_km}, los=${los},
        domain=${domain}, table=${table}, modcod=${modcod}, target_error_rate=${target_error_rate},
        streams=${streams}, seed=${seed}, bandwidth_hz=${bandwidth_hz}, carrier_hz=${carrier_hz},
        tx_power_w=${tx_power_w}, noise_figure_db=${noise_figure_db}, antenna_gain_db=${antenna_gain_db},
        min_distance_km=${min_distance_km}, max_distance_km=${max_distance_km}, taps=${taps},
        scatter_doppler_hz=${scatter_doppler_hz}, subcarriers=${subcarriers}, prefix=${prefix},
        guard_subcarriers=${guard_subcarriers}, null_dc=${null_dc}, data_symbols=${data_symbols},
        uplink_symbols=${uplink_symbols}, tracking_tones=${tracking_tones},
        codeword_symbols=${codeword_symbols}, decoder=${decoder}, estimator=${estimator},
        los_knowledge=${los_knowledge}, listen_frames=${listen_frames}, pilot_sequences=${pilot_sequences},
        sync=${sync}, max_offset_hz=${max_offset_hz}, mode_signalling=${mode_signalling}, receiver=${receiver},
        overheads=${overheads}, csi=${csi}, neighbours_cooperate=${neighbours_cooperate}, cfo_hz=${cfo_hz},
        clock_ppm=${clock_ppm}, delay_samples=${delay_samples}, range_rate_kmh=${range_rate_kmh},
        phase_noise_hz=${phase_noise_hz}, dc_offset=${dc_offset}, iq_gain_db=${iq_gain_db},
        iq_phase_deg=${iq_phase_deg}, adc_bits=${adc_bits}, chain_gain_db=${chain_gain_db},
        chain_phase_deg=${chain_phase_deg}, tx_array=${tx_array}, rx_array=${rx_array},
        tx_spacing_m=${tx_spacing_m}, rx_spacing_m=${rx_spacing_m}, tx_bearing_deg=${tx_bearing_deg},
        rx_bearing_deg=${rx_bearing_deg}, tx_altitude_km=${tx_altitude_km}, rx_altitude_km=${rx_altitude_km},
        surface_echo=${surface_echo}, echo_loss_db=${echo_loss_db})

documentation: |-
  The link that all other aerolink blocks share: give them this block's ID, by default 'scenario'. A
  change takes effect at the next start. None, or an empty value, follows the profile. The console says
  why a combination is refused.

  Profile: The named set of assumptions.
  Distance (km): Distance between the two aircraft, km.
  Nt: Transmit antennas.
  Nr: Receive antennas.
  Interferers: Other links in the same band.
  K (linear): Rician factor, linear.
  Rho: Correlation of neighbouring transmit antennas.
  Precoder: Transmit precoder.
  Power: Precoder as printed, or scaled to a mean of Pt.
  Regularisation: RZF's xi: 'paper' for (70), 'best' under a power limit, or a positive number.
  Placement: Interferers at their mean power or at drawn distances.
  Interferer distances (km): Given distances of the interferers, km.
  Line of sight: Line of sight: drawn, or from the antennas' positions.
  Domain: Simulate every sample, or each subcarrier.
  Table: ACM table: auto, paper-32x4, paper-64x4 or a file.
  Modcod: One modcod in place of the table, such as 16qam-0.853.
  Target error rate: Codeword error rate that `auto` allows at a band's far end.
  Streams: Spatial streams; 0 leaves them to the table, else one per receive antenna.
  Seed: Seed of all randomness.
  Bandwidth (Hz): Bandwidth and sample rate, Hz.
  Carrier (Hz): Carrier frequency, Hz.
  Tx power (W): Pt, the power of one antenna, W.
  Noise figure (dB): Receiver noise figure, dB.
  Antenna gain (dB): Gain of both antennas together, dB; (6) has 6.51 built in.
  Min distance (km): Dmin, the least safe separation, km.
  Max distance (km): Dmax, where the link ends, km.
  Taps: Taps of the scatter, one sample apart.
  Scatter doppler (Hz): Doppler spread that ages the scatter from pilot to data, Hz.
  Subcarriers: OFDM subcarriers, a power of two.
  Prefix: Cyclic prefix, samples.
  Guard subcarriers: Subcarriers left empty at each edge of the band.
  Null dc: Leave the centre subcarrier empty.
  Data symbols: OFDM symbols of data in a frame (radio: 256).
  Uplink symbols: OFDM symbols of uplink pilots in a frame; at least nr are sent.
  Tracking tones: Subcarriers that an acquiring receiver tracks phase on.
  Codeword symbols: Constellation symbols in a codeword (radio: 8192).
  Decoder: Fixed-point min-sum, or floating-point belief propagation.
  Estimator: Channel estimator: (7), or least squares.
  LOS knowledge: Line of sight and noise level at the transmitter.
  Listen frames: Frames of pilots heard before the first data, when learning.
  Pilot sequences: Other links send our pilots, or their own.
  Sync: Timing and frequency: given, or found in the samples.
  Max offset (Hz): Carrier offsets that acquisition searches, either way, Hz.
  Mode signalling: How the receiver learns a frame's mode.
  Receiver: One gain per antenna, or Nr x Nr MMSE.
  Overheads: What goodput is charged for.
  Channel knowledge: The precoder's way to the channel; 'none' sends unprecoded.
  Neighbours cooperate: With the neighbour precoder, the other links use it too.
  CFO (Hz): Carrier offset between the oscillators, Hz.
  Clock (ppm): Sample-clock offset, parts per million.
  Delay samples: Delay that the receiver is not told, samples.
  Range rate (km/h): Rate at which the distance grows, km/h; gives Doppler.
  Phase noise (Hz): 3 dB linewidth of the receiver's oscillator, Hz.
  DC offset: DC at the receiver, as a fraction of the RMS input.
  IQ gain (dB): Gain imbalance of the receiver's I and Q, dB.
  IQ phase (deg): Phase imbalance of the receiver's I and Q, degrees.
  ADC bits: Bits of the receiver's converter; 0 for no quantisation.
  Chain gain (dB): Spread of the transmit and receive chains' gains, dB RMS.
  Chain phase (deg): Spread of the transmit and receive chains' phases, degrees RMS.
  Tx array: With geometry: linear, planar, or a file of element positions.
  Rx array: With geometry: linear, planar, or a file of element positions.
  Tx spacing (m): With geometry: distance between transmit elements, m.
  Rx spacing (m): With geometry: distance between receive elements, m.
  Tx bearing (deg): With geometry: the partner, clockwise from the sender's nose.
  Rx bearing (deg): With geometry: the sender, clockwise from the partner's nose.
  Tx altitude (km): Altitude of the sender, km.
  Rx altitude (km): Altitude of the partner, km.
  Surface echo: With geometry: add the reflection from the Earth's surface.
  Echo loss (dB): Loss of the surface reflection, dB.

file_format: 1
