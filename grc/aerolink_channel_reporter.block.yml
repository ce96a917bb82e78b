id: aerolink_channel_reporter
label: Channel Reporter
category: '[Aerolink]/Radio'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - label: grid
    domain: stream
    dtype: complex
    vlen: "${ aerolink.vector_length(scenario, 'received grid') }"

outputs:
  - {id: reports, domain: message, optional: true}

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - "${ scenario.csi == 'feedback' }"
  - "${ scenario.acquires or not 'this block needs the radio profile in the time domain' }"

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.ChannelReporter(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  At the receiver, measures the channel on each frame's sounding and reports it to the transmitter.

  With a Reported Channel at the other end, it lets a transmitter precode where the two are separate radios. The sounding is the pilots that the transmitter sends from each of its antennas after the data. The scenario's Channel knowledge must be "feedback", in the radio or sky profile in the time domain.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Inputs:
  grid: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol, from the Synchroniser.

  Outputs:
  reports: Message. A PDU of bytes for each frame, with the channel's taps between all antennas at 8 bits for each real and imaginary part. Carry it to the Reported Channel in any way, such as through a Socket PDU block.

  Errors:
  InputError: If the scenario cannot be used, its channel knowledge is not "feedback", or its receiver does not acquire.

file_format: 1
