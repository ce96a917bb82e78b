id: aerolink_track_source
label: Track Source
category: '[Aerolink]/Control'
flags: [python, throttle]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: paths
    label: Files
    dtype: raw
    default: "[aerolink.example_file('tracks/pair.csv')]"
  - {id: a, label: Sender, dtype: string, default: ''}
  - {id: b, label: Receiver, dtype: string, default: ''}
  - {id: speed_up, label: Speed-up, dtype: real, default: '100'}
  - id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
  - {id: altitude_unit, label: Altitude unit, category: Reading, dtype: string, default: '', hide: part}
  - {id: distance_unit, label: Distance unit, category: Reading, dtype: string, default: '', hide: part}
  - {id: max_gap_s, label: Longest gap (s), category: Reading, dtype: real, default: '300', hide: part}
  - {id: columns, label: Columns, category: Reading, dtype: raw, default: None, hide: part}
  - {id: encoding, label: Encoding, category: Reading, dtype: string, default: '', hide: part}

outputs:
  - {label: km, domain: stream, dtype: float}
  - {id: position, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }', '${ paths }', '${ 0 <= speed_up <= 1e6 }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: >-
    aerolink.TrackSource(scenario=${scenario}, paths=${paths}, a=${a}, b=${b}, speed_up=${speed_up}, repeat=${repeat},
    altitude_unit=${altitude_unit}, distance_unit=${distance_unit}, max_gap_s=${max_gap_s}, columns=${columns},
    encoding=${encoding})
  callbacks:
    - set_scenario(${scenario})
    - set_speed_up(${speed_up})

documentation: |-
  Replays the distance between two aircraft from their recorded tracks.

  It takes the place of the Distance Source. It plays the times at which the two are within the scenario's Max distance and above each other's horizon, and then ends the run. Only the distance follows the tracks: the link's Doppler shift, bearings and interferers stay the scenario's.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Files: A track file, or a list of them, in any format that the command "aerolink tracks" reads.

  Sender: The callsign or address of the aircraft that sends. Leave both names empty if the files hold only two aircraft, or only two that meet.

  Receiver: The callsign or address of the aircraft that receives.

  Speed-up: The seconds that are flown in each second of air time, from 0 to 1000000. Changes live.

  Repeat: Whether to start again at the end, instead of ending the run.

  Parameters on the tab Reading:
  Altitude unit: The unit of altitude, such as "ft", for a table that does not give one.

  Distance unit: The unit of distance, such as "nm", for a table that does not give one.

  Longest gap (s): The longest time between two rows over which a position is interpolated, seconds: above 0 and at most 86400.

  Columns: A dictionary that names the column for a role, such as {"time": "event_time"}. None finds the columns by their headings; "aerolink tracks" shows those that it takes.

  Encoding: The encoding of files that are not Unicode, such as "cp1251". Empty guesses it.

  Outputs:
  km: Float. The distance, km: 1024 equal items for each frame.

  position: Message. A dictionary for each frame: "utc", the time as ISO 8601 text; "range_rate_kmh", the rate at which the distance grows, km/h; and "doppler_hz", the shift that this would give the carrier, Hz.

  Errors:
  InputError: If the scenario cannot be used, a file cannot be read as tracks, a number is outside its range, or the names do not pick out one pair of aircraft that come within range.

file_format: 1
