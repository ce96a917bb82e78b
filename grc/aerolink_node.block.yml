id: aerolink_node
label: Two-Way Node
category: '[Aerolink]/Two-way'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: role, label: Role, dtype: string, default: a, options: [a, b], option_labels: ['a: calls', 'b: answers']}
  - {id: address, label: Address, dtype: string, default: '5601'}
  - {id: duplex, label: Duplex, dtype: string, default: time, options: [time, frequency], hide: part}
  - id: fills
    label: Fill frames
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs:
  - {id: pdus, domain: message, optional: true}

outputs:
  - {id: pdus, domain: message, optional: true}
  - {id: status, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Node(scenario=${scenario}, role=${role}, address=${address}, duplex=${duplex}, fills=${fills})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  One end of a two-way link, as `aerolink node`. It needs the radio or sky profile in the time domain.
  The link has no encryption and no authentication.

  Role: one node is a, and the other b.
  Address: one of the Air's two ports.
  Duplex: take turns, or use two frequencies, which needs csi feedback or none.
  Fill frames: keep every frame full, to measure the goodput.

  In: pdus of up to 1 MiB, or text. Past 4 MiB in the queue, new ones are dropped with a warning.
  For IP connect a TUNTAP PDU block, and for UDP a Socket PDU block.
  Out: the partner's pdus, once each and in order; status, a dictionary twice a second.

file_format: 1
