id: aerolink_acm_controller
label: ACM Controller
category: '[Aerolink]/Control'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: table
    label: Table
    dtype: string
    default: ''
    options: ['', auto, paper-32x4, paper-64x4]
    option_labels:
      - "(the scenario's)"
      - auto
      - paper-32x4
      - paper-64x4
    hide: "${ 'none' if table else 'part' }"
  - {id: modcod, label: Modcod, dtype: string, default: '', hide: "${ 'none' if modcod else 'part' }"}
  - {id: hysteresis_km, label: Hysteresis (km), dtype: real, default: '0', hide: part}
  - {id: ceiling, label: Fastest modcod, dtype: string, default: '', hide: "${ 'none' if ceiling else 'part' }"}

inputs:
  - {label: km, domain: stream, dtype: float}
  - {id: modcod, domain: message, optional: true}
  - {id: feedback, domain: message, optional: true}

outputs:
  - {label: clock, domain: stream, dtype: float}
  - {id: mode, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }', '${ hysteresis_km >= 0 }', '${ not modcod or aerolink.Modcod.parse(modcod) }', '${ not ceiling or aerolink.Modcod.parse(ceiling) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.AcmController(scenario=${scenario}, table=${table}, modcod=${modcod}, hysteresis_km=${hysteresis_km}, ceiling=${ceiling})
  callbacks:
    - set_scenario(${scenario})
    - set_table(${table})
    - set_modcod(${modcod})
    - set_hysteresis_km(${hysteresis_km})
    - set_ceiling(${ceiling})

documentation: |-
  Chooses each frame's mode by the scenario's policy: by default the table's at that distance. From the
  table's end outward there is no link, and inside Dmin it warns. Modes change between frames and nothing
  is lost. After a change of scenario, auto is designed in the background while the earlier table serves.

  Table: auto, one of the paper's, or a CSV or TOML file. The policy adaptive only starts from it. Changes live.
  Modcod: such as 16qam-0.853, to hold one mode at all distances. Changes live.
  Hysteresis: km inside a nearer band before the link steps up; it always steps down at once. Changes
    live.
  Fastest modcod: stands in for any faster one that the policy chooses, on each stream. Changes live.

  In: km, 1024 floats a frame, of which the first counts; modcod, a message with a name; feedback, from
    the Receiver or Decoder, for HARQ and for a policy such as adaptive. Without it they warn, and go on blind.
  Out: clock, the same floats with each frame's tag; mode, a message at each change.

file_format: 1
