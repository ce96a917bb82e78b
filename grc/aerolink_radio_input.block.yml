id: aerolink_radio_input
label: Radio Input
category: '[Aerolink]/Radio'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: oversample, label: Oversample, dtype: int, default: '1'}

inputs:
  - {label: in, domain: stream, dtype: complex, multiplicity: '${ scenario.nr }'}

outputs:
  - label: samples
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'stream') }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - ${ 1 <= oversample <= 8 }

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.RadioInput(scenario=${scenario}, oversample=${oversample})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Joins the streams of a stock radio source, one for each receive antenna, into the receiver's vectors.

  It knows nothing of the radio before it; the SDR Source also sets and checks the device.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Oversample: The radio's sample rate over the scenario's Bandwidth, a whole number from 1 to 8. Above 1 the block filters and decimates, and a twelfth of the subcarriers must be guard subcarriers at each edge.

  Inputs:
  in: Complex, one port for each of the Nr receive antennas. The radio's samples.

  Outputs:
  samples: Complex [Nr]. One item for each sample at the link's rate, for the Receiver or the Synchroniser.

  Errors:
  InputError: If the scenario cannot be used, Oversample is outside its range, or there are too few guard subcarriers for it.

file_format: 1
