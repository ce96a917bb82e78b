id: aerolink_reported_channel
label: Reported Channel
category: '[Aerolink]/Radio'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}
  - {id: reports, domain: message, optional: true}

outputs:
  - label: estimate
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'estimate') }"

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - "${ scenario.csi == 'feedback' }"
  - "${ scenario.acquires or not 'this block needs the radio profile in the time domain' }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ReportedChannel(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  At the transmitter, gives the Precoder the channel in the latest report from a Channel Reporter.

  It takes the place of the Channel Estimator. Until the first report arrives, the streams go out unprecoded. The scenario's Channel knowledge must be "feedback", in the radio or sky profile in the time domain.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  clock: Float. The frame clock from the ACM Controller: 1024 items a frame, tagged with the frame's mode.

  reports: Message. The PDUs from a Channel Reporter. One that cannot be read is ignored, with a warning.

  Outputs:
  estimate: Complex [Nt, subcarriers], in FFT order. For each frame that is sent, one item for each of the Nr receive antennas.

  Errors:
  InputError: If the scenario cannot be used, its channel knowledge is not "feedback", or its receiver does not acquire.

file_format: 1
