id: aerolink_reframer
label: Reframer
category: '[Aerolink]/Coding'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: signal
    label: Signal
    dtype: string
    default: bytes
    options: [bytes, coded bits, labels, symbols, noise, llr, estimate, sent grid, sent samples, received grid,
      received samples, synchronised grid, sent pilots grid, sent pilots samples, received pilots grid,
      received pilots samples, clock]
  - id: reference
    label: Reference
    dtype: string
    default: clock
    options: [clock, bytes, labels, symbols, noise, llr, estimate, sent grid, sent samples, received grid,
      received samples, synchronised grid, sent pilots grid, sent pilots samples, received pilots grid,
      received pilots samples]
    hide: part
  - {id: delay, label: Delay (items), dtype: int, default: '0', hide: "${ 'none' if delay else 'part' }"}
  - id: streams
    label: A stream an antenna
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
  - label: plain
    domain: stream
    dtype: ${ aerolink.companion.item_type(scenario, signal) }
    vlen: ${ 1 if streams else aerolink.vector_length(scenario, signal) }
    multiplicity: ${ aerolink.companion.antennas(scenario, signal) if streams else 1 }
  - label: frames
    domain: stream
    dtype: ${ aerolink.companion.item_type(scenario, reference) }
    vlen: ${ aerolink.vector_length(scenario, reference) }

outputs:
  - label: out
    domain: stream
    dtype: ${ 'short' if signal == 'coded bits' else aerolink.companion.item_type(scenario, signal) }
    vlen: ${ aerolink.vector_length(scenario, signal) }

asserts:
  - ${ isinstance(scenario, aerolink.Scenario) }
  - ${ delay >= 0 }

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Reframer(scenario=${scenario}, signal=${signal}, reference=${reference}, delay=${delay}, streams=${streams})
  callbacks:
    - set_scenario(${scenario})
    - set_delay(${delay})

documentation: |-
  Makes frames again of a stream that has been through stock filters, delays, files or codes.

  Signal: what the plain stream holds. Coded bits, one to a byte and in the order of the Soft Demapper's
    LLRs, come out as labels for the Mapper.
  Reference: what the last input takes, to learn each frame's number and mode: the clock, or the signal
    that went into the stock blocks. Only that brings along CRC results and the estimate's powers.
  Delay: items to leave out at the start, such as a filter's group delay. Changes live.
  A stream an antenna: takes what To Streams gives, in place of vectors.

  In: plain, whose tags are dropped; frames, the reference.
  Out: the signal with its frames' tags.

file_format: 1
