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
  One end of a two-way link, as `aerolink node`. It needs the radio or sky profile in the time domain.
  The link has no encryption and no authentication.

  Role: one node is a, and the other b.
  Address: one of the Air's two ports; for an SDR, its arguments, such as type=b200.
  Fill frames: keep every frame full, to measure the goodput.
  Duplex: take turns, or use two frequencies, which needs csi feedback or none.
  Driver: zmq for the Air, or an SDR's. Transmit only into a cable with attenuators, or under a licence.
  SDR: as in the SDR Sink, and set once. Receive frequency 0 and Receive gain None are as for sending.
    Soapy needs two frequencies.

  In: pdus of up to 1 MiB, or text. Past 4 MiB in the queue, new ones are dropped with a warning.
  For IP connect a TUNTAP PDU block, and for UDP a Socket PDU block.
  Out: the partner's pdus, once each and in order; status, a dictionary twice a second.

file_format: 1
