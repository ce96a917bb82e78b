id: aerolink_readout
label: Qt Readout
category: '[Aerolink]/Receiving'
flags: [python]

parameters:
  - {id: window, label: Window (frames), dtype: int, default: '20', hide: part}
  - id: plots
    label: Plots
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
  - {id: gui_hint, label: GUI Hint, dtype: gui_hint, default: '', hide: part}

inputs:
  - {id: in, domain: message, optional: true}

asserts: ['${ 1 <= window <= 2000 }']

templates:
  imports: |-
    from gnuradio import aerolink
  make: |-
    aerolink.Readout(window=${window}, plots=${plots})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  A Qt panel that shows the link's present mode, goodput, SINR and error rates.

  It names each stream's modcod. Under HARQ it also shows the share of codewords that fail at first, and the latency. If the window that holds it would have to scroll, it enlarges that window.

  Parameters:
  Window (frames): The number of recent frames that the figures cover, from 1 to 2000. Frames whose distance differs from the latest by more than a fifth are left out.

  Plots: Whether to draw, too, the ACM table with the present point on it, and the goodput and SINR over time.

  GUI Hint: Where the panel goes in the window, as for the stock Qt blocks: row, column, row span, column span.

  Inputs:
  in: Message. Connect all three here, or those that you have: the port "report" of a Meter, the port "mode" of an ACM Controller, and the port "position" of a Track Source.

  Errors:
  InputError: If Window is not a whole number from 1 to 2000.

file_format: 1
