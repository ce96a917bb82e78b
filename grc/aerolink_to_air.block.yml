id: aerolink_to_air
label: To Air
category: '[Aerolink]/OFDM'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: signal, label: Signal, dtype: string, default: sent, options: [sent, sent pilots], hide: part}

inputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' grid') }"

outputs:
  - label: air
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' on air') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ToAir(scenario=${scenario}, signal=${signal})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Brings a grid of subcarriers into the form that the simulated channel takes.

  In the time domain it is an OFDM Modulator. In the frequency domain, where the channel takes subcarriers, it passes the grid on as it is. So one flowgraph works with either value of the scenario's Domain.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Signal: "sent" for the data frames, on Nt antennas, or "sent pilots" for the training pilots.

  Inputs:
  grid: Complex [antennas, subcarriers], in FFT order. One item for each OFDM symbol, from the Precoder or the Pilot Source.

  Outputs:
  air: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency domain. One item for each OFDM symbol, for the Data Channel or the Pilot Channel.

  Errors:
  InputError: If the scenario cannot be used, or Signal is none of these names.

file_format: 1
