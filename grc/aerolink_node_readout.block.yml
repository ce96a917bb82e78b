id: aerolink_node_readout
label: Qt Node Readout
category: '[Aerolink]/Two-way'
flags: [python]

parameters:
  - id: plots
    label: Plots
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
  - {id: gui_hint, label: GUI Hint, dtype: gui_hint, default: '', hide: part}

inputs:
  - {id: status, domain: message, optional: true}
  - {id: pdus, domain: message, optional: true}

templates:
  imports: |-
    from gnuradio import aerolink
  make: |-
    aerolink.NodeReadout(plots=${plots})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  A Qt panel that shows what two-way nodes say of their link.

  It has a line for each node, with its range, mode, SINR, goodput and losses, and shows the first 60 bytes of the latest datagram as text. If the window that holds it would have to scroll, it enlarges that window.

  Parameters:
  Plots: Whether to draw, too, the goodput and the SINR against air time. They are those of the direction from node a to node b, or the reverse if only node b is heard.

  GUI Hint: Where the panel goes in the window, as for the stock Qt blocks: row, column, row span, column span.

  Inputs:
  status: Message. The port "status" of one Two-Way Node, or of both.

  pdus: Message. Datagrams that have arrived, as PDUs of bytes.

file_format: 1
