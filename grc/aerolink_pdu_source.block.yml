id: aerolink_pdu_source
label: PDU Sender
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: clock, domain: stream, dtype: float}
  - {id: pdus, domain: message, optional: true}

outputs:
  - {label: bytes, domain: stream, dtype: byte}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PduSource(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Sends PDUs of up to 1 MiB. With none queued the frames carry padding. Past 16 MiB in the queue, new ones
  are dropped with a warning. For UDP, connect a Socket PDU block.

  In: clock: the ACM controller's output; pdus, messages of bytes.
  Out: bytes, a frame at a time.

file_format: 1
