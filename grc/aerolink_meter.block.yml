id: aerolink_meter
label: Meter
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: scenario, label: Scenario, dtype: raw, default: scenario, hide: part}
  - id: print_report
    label: Final report
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
  - {id: stream, label: Shown stream, dtype: int, default: '1', hide: part}

inputs:
  - {label: symbols, domain: stream, dtype: complex}
  - label: llr
    domain: stream
    dtype: "${ 'float' if scenario.decoder == 'exact' else 'short' }"
  - {label: bytes, domain: stream, dtype: byte}

outputs:
  - {id: report, domain: message, optional: true}
  - {id: symbols, domain: message, optional: true}

asserts: ['${ isinstance(scenario, aerolink.Scenario) }', '${ 1 <= stream <= 32 }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: aerolink.Meter(scenario=${scenario}, print_report=${print_report}, stream=${stream})
  callbacks:
    - set_scenario(${scenario})
    - set_stream(${stream})

documentation: |-
  Counts the link's errors against the test pattern, and measures its SINR and goodput.

  It makes the pattern of the Pattern Source again from the seed and each frame's sequence number, and counts bit errors before and after decoding, and codeword errors. A gap in the sequence numbers counts as missed frames, taken to be in the mode of the frame after it. It cannot know of those missed before the first or after the last that was found: on a simulated channel the receiver warns of them. Frames with another payload, or from another seed, stop the flowgraph.

  The SINR is measured on the equalised symbols. It is the steady SINR with the same Shannon rate, 10 log10(2^C - 1) dB, where C is the mean of log2(1 + SINR) over streams, subcarriers and time. The goodput is the payload of the correct codewords over the air time. Behind a Data Channel the block also shows the power that an antenna really radiated, and warns if that breaks the scenario's Power rule.

  Parameters:
  Scenario: The link's settings. Give the ID of a Scenario or Scenario File block.

  Final report: Whether to print the totals when the run ends or is stopped.

  Shown stream: Where each stream has a modcod of its own, the stream whose symbols go to the port "symbols": from 1 to 32. Changes live.

  Inputs:
  symbols: Complex. The equalised symbols, from the Receiver or the Equaliser.

  llr: Short (int16), or float where the scenario's Decoder is "exact". The log-likelihood ratios, from the Receiver or the Soft Demapper.

  bytes: Byte. The decoded payload, from the LDPC Decoder or the Receiver, with its CRC results in each frame's tag.

  Outputs:
  report: Message. A dictionary for each frame, which the Qt Readout can show. It has the frame's number and mode, its counts, and "ber", "raw_ber", "codeword_error_rate", "sinr_db" (dB) and "goodput_mbps" (Mbit/s).

  symbols: Message. A PDU with up to 2048 of each frame's symbols, for a Constellation Sink of type Complex Message. A stream that is not in use gives zeros.

  Errors:
  InputError: If the scenario cannot be used, or Shown stream is not a whole number from 1 to 32.

file_format: 1
