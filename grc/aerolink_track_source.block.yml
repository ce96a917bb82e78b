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
  Replays the distance between two aircraft, for as long as they are in range and above each other's
  horizon. The link's Doppler, bearings and interferers stay the scenario's.

  Files: a list of track files, in any format that 'aerolink tracks' reads.
  Sender, Receiver: callsigns or addresses; leave them empty if only two aircraft meet.
  Speed-up: seconds flown in a second of air time. Changes live.
  Repeat: start again at the end.
  Altitude unit, Distance unit: for a table that gives none, such as ft or nm.
  Longest gap: the longest time between rows that is interpolated.
  Columns: the column for a role, such as {'time': 'event_time'}; 'aerolink tracks' shows those it takes.
  Encoding: of files that are not Unicode, such as cp1251.

  Out: km, 1024 equal floats for each frame; position, a message with the time, range rate (km/h) and
  Doppler (Hz).

file_format: 1
