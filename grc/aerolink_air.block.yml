id: aerolink_air
label: Two-Way Air
category: '[Aerolink]/Two-way'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - {id: address_a, label: Address of a, dtype: string, default: '5601'}
  - {id: address_b, label: Address of b, dtype: string, default: '5602'}
  - {id: drop, label: Share dropped, dtype: float, default: '0'}

inputs:
  - {id: distance, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }', '${ 0 <= drop <= 1 }']

templates:
  imports: |-
    from gnuradio import aerolink
  # GNU Radio would not run a block without a connection.
  make: |-
    aerolink.Air(scenario=${scenario}, address_a=${address_a}, address_b=${address_b}, drop=${drop})
    self.msg_connect((self.${id}, 'idle'), (self.${id}, 'distance'))
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  The reciprocal channel between two nodes, as `aerolink air`. They may be in this flowgraph or in other programs.

  Address: a ZeroMQ port on loopback, or HOST:PORT.
  Share dropped: of the frames, each way.

  In: distance, in km. The scenario's distance may change too; nothing else can.

file_format: 1
