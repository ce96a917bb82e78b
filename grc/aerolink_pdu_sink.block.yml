id: aerolink_pdu_sink
label: PDU Receiver
category: '[Aerolink]/Payload'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}

inputs:
  - {label: bytes, domain: stream, dtype: byte}

outputs:
  - {id: pdus, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.PduSink(scenario=${scenario})
  callbacks:
    - set_scenario(${scenario})

documentation: |-
  Gives the PDU Sender's PDUs: only whole ones whose CRCs held.

  In: bytes, from the Decoder or Receiver.
  Out: pdus, messages of bytes.

file_format: 1
