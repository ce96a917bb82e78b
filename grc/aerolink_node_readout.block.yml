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
  Shows each node's range, mode, SINR, goodput and losses, and the latest datagram as text.

  Plots: also draw the goodput in air time, and the SINR, from a to b.

  In: status of one Two-Way Node or both; pdus that have arrived.

file_format: 1
