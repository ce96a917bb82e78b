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

  Our blocks find each frame by the tag on its first item, which such blocks move or lose. This block cuts the plain stream into frames, and tags them anew. It learns each frame's number and mode from its last input, the reference. Bare samples for an acquiring receiver have no frames, and do not need it.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Signal: What the plain stream holds: "bytes", "labels", "llr", "sent samples" or another of our signals that has frames. Behind an acquiring receiver the grid is "synchronised grid". "coded bits" are the bits of any code, one to a byte and in the order of the LLRs from the Soft Demapper; they come out as labels for the Mapper.

  Reference: What the last input takes: "clock" for the output of the ACM Controller, or the name of the signal that went into the stock blocks. Only the latter brings along the rest of the tag, such as CRC results and an estimate's powers, and knows of frames that are short or were never found.

  Delay (items): The number of items to leave out at the start, such as a filter's group delay. A run's last frame is lost, with a warning, if its end stays in the filter. Changes live.

  A stream an antenna: Whether each antenna has an input of its own with single values, as To Streams gives, in place of one input of vectors.

  Inputs:
  plain: The stream from the stock blocks, with the item type and shape of the chosen signal, or one complex stream for each antenna. Its tags are dropped.

  frames: The reference, with the item type and shape of its own signal. Only its tags are read.

  Outputs:
  out: The chosen signal, with a tag on each frame's first item. Coded bits come out as labels of type short (uint16).

  Errors:
  InputError: If the scenario cannot be used, a signal is unknown or has no frames, or Delay is not a whole number from 0 up. Also if A stream an antenna is set for a signal without antennas, or training pilots have a reference other than the clock or pilots.

file_format: 1
