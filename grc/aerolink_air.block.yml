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
  The simulated, reciprocal channel between two two-way nodes, as the command "aerolink air".

  Each Two-Way Node reaches it over ZeroMQ, from this flowgraph or from another program. Its sockets have no authentication, so keep them on loopback.

  GNU Radio runs only blocks that are connected. Companion sees to that. In Python, if nothing else is connected, join the block's message output "idle", which never sends anything, to its own port "distance".

  Parameters:
  Scenario: The link's settings, in the time domain. Only the distance can change during a run. Give the ID of a Scenario or Scenario File block.

  Address of a: The address on which it listens for node a: a port's number on loopback, "HOST:PORT" or "ipc://PATH".

  Address of b: The address on which it listens for node b.

  Share dropped: The share of the frames that it blanks in each direction, from 0 to 1.

  Inputs:
  distance: Message. A new distance, km, from 0.001 to 20000: a number, or a (key, number) pair as Qt's message widgets send.

  Errors:
  InputError: If the scenario cannot be used, Share dropped is outside its range, or the addresses are the same or cannot be listened on.

file_format: 1
