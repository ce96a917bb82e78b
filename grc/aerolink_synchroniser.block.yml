id: aerolink_synchroniser
label: Synchroniser
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: samples
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'stream') }"

outputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"
  - {id: frames, domain: message, optional: true}
  - id: feedback
    domain: message
    optional: true
    hide: "${ scenario.harq == 1 and scenario.policy == 'distance' }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - "${ scenario.acquires or not 'this block needs the radio profile in the time domain' }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Synchroniser(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Finds the link's frames in bare samples, and gives the subcarriers of each.

  It finds a frame's timing and carrier offset, follows the sample clock's drift and the phase, and reads the frame's mode from its header. It searches the carrier offset within the scenario's Max offset. If the samples end inside a frame, that frame is left out with a warning. The scenario's Sync must be "acquired", as it is in the radio and sky profiles in the time domain.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  samples: Complex [Nr]. One item for each sample, at a rate of the scenario's Bandwidth. They need no tags.

  Outputs:
  grid: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol of a frame, without the silence at its end. The frame's tag is made from its header, so its distance is NaN.

  frames: Message. A dictionary for each frame that is found. It has the header's "sequence", "modcod" and "streams"; "start", the number of the frame's first sample; "offset_hz", the carrier offset, Hz; and "clock_ppm", the sample clock's offset, ppm.

  feedback: Message. Tells the ACM Controller of frames that were not found, only in a closed loop, that is, under HARQ or a policy that does not simply follow the table. A dictionary for each such frame, with its "sequence", "good_codewords" of 0 and "missed" of 1. The block knows of them only where the samples still carry our tags, as behind the Data Channel.

  Errors:
  InputError: If the scenario cannot be used, or its synchronisation is ideal.

file_format: 1
