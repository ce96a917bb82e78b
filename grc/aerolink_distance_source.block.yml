id: aerolink_distance_source
label: Distance Source
category: '[Aerolink]/Control'
flags: [python, throttle]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: distance_km, label: Distance (km), dtype: real, default: '0', hide: "${ 'none' if distance_km else 'part' }"}
  - {id: speed_kmh, label: Speed (km/h), dtype: real, default: '0', hide: "${ 'none' if speed_kmh else 'part' }"}
  - {id: speed_up, label: Speed-up, dtype: real, default: '1', hide: "${ 'none' if speed_kmh else 'part' }"}
  - {id: frames, label: Frames, dtype: int, default: '0', hide: "${ 'none' if frames else 'part' }"}

inputs:
  - {id: distance, domain: message, optional: true}

outputs:
  - {label: km, domain: stream, dtype: float}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }', '${ 0 <= distance_km <= 20000 }', '${ 0 <= speed_kmh <= 1e4 }', '${ 0 <= speed_up <= 1e6 }', '${ frames >= 0 }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.DistanceSource(scenario=${scenario}, distance_km=${distance_km}, speed_kmh=${speed_kmh}, speed_up=${speed_up}, frames=${frames})
  callbacks:
    - set_scenario(${scenario})
    - set_distance_km(${distance_km})
    - set_speed_kmh(${speed_kmh})
    - set_speed_up(${speed_up})

documentation: |-
  Gives the distance between the aircraft for each frame: fixed, set live, or growing as they fly apart.

  It is the first block of a link, and feeds the ACM Controller. With a speed, both aircraft fly straight away from each other, so the distance grows at twice that speed, up to 20000 km. The speed moves only the distance: the Doppler shift stays that of the scenario's Range rate.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Distance (km): The distance at the start, km, from 0.001 to 20000; 0 takes the scenario's, and follows its changes. Changes live.

  Speed (km/h): The speed of each aircraft, km/h, from 0 to 10000; 0 holds the distance. Changes live.

  Speed-up: The seconds that are flown in each second of air time, from 0 to 1000000. Changes live.

  Frames: The number of frames after which the run ends; 0 never ends. The frames at the start in which the transmitter only listens are not counted, and the aircraft hold still during them.

  Inputs:
  distance: Message. A distance to jump to, km: a number, or a (key, number) pair as Qt's message widgets send.

  Outputs:
  km: Float. The distance, km: 1024 equal items for each frame. With only one, a thousand frames would queue in the buffer ahead of a slider's change.

  Errors:
  InputError: If the scenario cannot be used, or a number is outside its range.

file_format: 1
