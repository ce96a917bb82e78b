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
  Chooses each frame's coding, modulation and number of streams: adaptive coding and modulation (ACM).

  It turns distances into the frame clock, whose tags tell all later blocks the mode of each frame. The scenario's policy makes the choice. The default policy looks the distance up in a table, as in equation (72) of the paper. From the table's end outward there is no link, so the frames are idle; inside the scenario's Min distance the block warns. Modes change between frames, and nothing is lost in a change.

  HARQ (repeating failed codewords) and policies such as "adaptive" need to know how each frame fared, so connect the port "feedback" for them. The block waits for each frame's feedback when it is due, by default for up to three seconds, and then goes on without it. It warns if none has ever come.

  If a change during a run calls for a new table "auto", that is designed in the background while the earlier table serves. The starting table of the policy "adaptive" is designed in the background too, if the port "mode" is connected.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Table: A table to use in place of the scenario's: "auto", "paper-32x4", "paper-64x4", the name of a CSV or TOML file, or in Python an "AcmTable". Empty takes the scenario's. The policy "adaptive" only starts from the table. Changes live.

  Modcod: A modulation and code rate, such as "16qam-0.853", to hold at all distances whatever the policy. Empty leaves the choice to the policy. Changes live.

  Hysteresis (km): How far inside a nearer band the distance must be before the link steps up to that band's mode, km. The link always steps down at once. Changes live.

  Fastest modcod: The fastest modcod to send. It stands in for any faster one that the policy chooses, on each stream. Empty sets no limit. Changes live.

  Inputs:
  km: Float. The distance, km: 1024 items a frame, of which the first counts.

  modcod: Message. The name of a modcod to hold, or an empty name to go back to the policy.

  feedback: Message. How one frame fared, from the Receiver or the LDPC Decoder: a dictionary with at least the frame's "sequence" and its number of "good_codewords".

  Outputs:
  clock: Float. The frame clock: the input's floats, with the tag "aerolink_frame" on the first of each frame.

  mode: Message. A dictionary at each change of mode, distance or table. It has the frame's "number", "sequence", "distance_km", "streams" and, unless the frame is idle, "modcod". Its flags are "listening" (the transmitter is still learning the channel), "designing" (a table is being designed) and "prior" (the policy only starts from the table). A new table comes as "table_km", the edges of its bands, and "table_mbps", the goodput of each.

  Errors:
  InputError: If the scenario cannot be used, the table cannot be read, a modcod is unknown or does not fit the frame, or Hysteresis is negative.

file_format: 1
