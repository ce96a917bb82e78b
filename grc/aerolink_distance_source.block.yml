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
  The distance between the aircraft: fixed, on a slider, or growing as they fly apart.

  Distance: km; 0 takes the scenario's. Changes live.
  Speed: km/h of each aircraft; 0 holds the distance. Changes live.
  Speed-up: seconds flown in a second of air time. Changes live.
  Frames: ends the run after this many, not counting those in which the transmitter only listens; 0 never
    ends.

  In: distance, a message with a number of km.
  Out: km, 1024 equal floats for each frame.

file_format: 1
