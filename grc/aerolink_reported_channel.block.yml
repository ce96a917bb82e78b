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
  At the transmitter: gives the Precoder the channel in the latest report. Until one arrives the streams
  go out unprecoded.

  In: clock: the ACM controller's output; reports, PDUs from a Channel Reporter.
  Out: estimate.

file_format: 1
