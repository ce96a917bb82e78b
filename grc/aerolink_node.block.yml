id: aerolink_node
label: Two-Way Node
category: '[Aerolink]/Two-way'
flags: [python, throttle]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: role, label: Role, dtype: string, default: a, options: [a, b], option_labels: ['a: calls', 'b: answers']}
  - {id: address, label: Address, dtype: string, default: '5601'}
  - id: fills
    label: Fill frames
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
  - id: duplex
    label: Duplex
    dtype: string
    default: ''
    options: ['', time, frequency]
    option_labels: [By the frequencies, Time, Frequency]
    hide: part
  - {id: driver, label: Driver, dtype: string, default: zmq, options: [zmq, uhd, soapy], hide: part}
  - {id: frequency_hz, label: Frequency (Hz), dtype: real, default: '0', hide: part, category: SDR}
  - {id: rx_frequency_hz, label: Receive frequency (Hz), dtype: real, default: '0', hide: part, category: SDR}
  - {id: gain_db, label: Gain (dB), dtype: raw, default: '0', hide: part, category: SDR}
  - {id: rx_gain_db, label: Receive gain (dB), dtype: raw, default: None, hide: part, category: SDR}
  - {id: antenna, label: Antenna, dtype: string, default: '', hide: part, category: SDR}
  - {id: backoff_db, label: Back-off (dB), dtype: real, default: '12', hide: part, category: SDR}

inputs:
  - {id: pdus, domain: message, optional: true}

outputs:
  - {id: pdus, domain: message, optional: true}
  - {id: status, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Node(scenario=${scenario}, role=${role}, address=${address}, fills=${fills}, duplex=${duplex}, driver=${driver}, frequency_hz=${frequency_hz}, rx_frequency_hz=${rx_frequency_hz}, gain_db=${gain_db}, rx_gain_db=${rx_gain_db}, antenna=${antenna}, backoff_db=${backoff_db})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  One end of a two-way link, as the command "aerolink node": what goes in here comes out of the partner node.

  Each datagram arrives once and in order, since codewords that fail are sent again. The two nodes talk through the Two-Way Air block, which is simulated, or through SDRs. The scenario must be in the radio or sky profile in the time domain, and both nodes need the same antennas, bandwidth, channel knowledge and waveform. The node runs once, and prints its figures when it ends.

  The link has no encryption and no authentication. On an SDR, transmit only into a cable with attenuators, or under a licence.

  Parameters:
  Scenario: The link's settings. They cannot change during a run; the node measures the distance for itself. Give the ID of a Scenario or Scenario File block.

  Role: "a" for the node that calls, or "b" for the one that answers. A link needs one of each.

  Address: With the driver "zmq", one of the two addresses of the Two-Way Air block. On an SDR, the driver's arguments, such as "type=b200".

  Fill frames: Whether to keep every frame full with filler, to measure the goodput.

  Duplex: "time" to take turns on one frequency, or "frequency" to send at once on two, for which the scenario's Channel knowledge must be "feedback" or "none". Empty means "time", unless an SDR is given two frequencies.

  Driver: "zmq" for the simulated air, or "uhd" or "soapy" for an SDR. The settings that follow are only for an SDR, and are set once. Soapy has no timed bursts, so it needs two frequencies.

  Parameters on the tab SDR:
  Frequency (Hz): The centre frequency to send on, Hz, which an SDR must be given.

  Receive frequency (Hz): The centre frequency to receive on, Hz; 0 takes the same as for sending. Swap the two at the partner.

  Gain (dB): The transmit gain, dB: one number for all antennas, or a list with one for each.

  Receive gain (dB): The receive gain, dB, in the same form; None takes the same as for sending.

  Antenna: The name of the device's port, such as "TX/RX", or one for each antenna with commas between. Empty leaves the device's own.

  Back-off (dB): How far the signal's RMS lies under the converter's full scale, dB, from 0 to 100.

  Inputs:
  pdus: Message. The datagrams to send: PDUs of up to 1 MiB, or text. Once 4 MiB are queued, new ones are dropped with a warning. For IP connect a TUNTAP PDU block, and for UDP a Socket PDU block.

  Outputs:
  pdus: Message. The partner's datagrams, as PDUs of bytes.

  status: Message. A dictionary of the node's figures, for the Qt Node Readout: twice a second, and whenever contact is made or lost. It has those of the final report, and "in_mbps" and "out_mbps", the recent rates each way, Mbit/s.

  Errors:
  InputError: If the scenario does not suit a node, a value is not one of its choices, the way of duplexing does not suit the frequencies or the channel knowledge, or an SDR's setting is given with the driver "zmq". Also if an SDR is given no frequency.

file_format: 1
