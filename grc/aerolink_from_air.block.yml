id: aerolink_from_air
label: From Air
category: '[Aerolink]/OFDM'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: signal, label: Signal, dtype: string, default: received, options: [received, received pilots], hide: part}

inputs:
  - label: air
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' on air') }"

outputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, signal + ' grid') }"
  - id: feedback
    domain: message
    optional: true
    hide: "${ signal != 'received' or (scenario.harq == 1 and scenario.policy == 'distance') }"

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.FromAir(scenario=${scenario}, signal=${signal})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Brings a channel's output back to a grid of subcarriers, with the synchronisation that the scenario calls for.

  With ideal synchronisation it is an OFDM Demodulator, or nothing at all in the frequency domain. For an acquiring receiver (the scenario's Sync is "acquired", as in the radio and sky profiles) the data go through a Synchroniser, and the training pilots through a Pilot Synchroniser and an OFDM Demodulator. So one flowgraph works in every profile and domain.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Signal: "received" for the data frames, on Nr antennas, or "received pilots" for the training pilots.

  Inputs:
  air: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency domain. It comes from the Data Channel or the Pilot Channel. The data for an acquiring receiver are bare samples instead, complex [Nr].

  Outputs:
  grid: Complex [antennas, subcarriers], in FFT order. One item for each OFDM symbol, for the Equaliser or the Channel Estimator.

  feedback: Message. Tells the ACM Controller of frames that the Synchroniser did not find, only in a closed loop, that is, under HARQ or a policy that does not simply follow the table.

  Errors:
  InputError: If the scenario cannot be used, or Signal is none of these names.

file_format: 1
