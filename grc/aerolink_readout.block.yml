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
  Shows each stream's modcod, goodput, SINR and error rates; under HARQ also first errors and latency.

  Window: the frames that the figures cover, 1 to 2000.
  Plots: also draw the ACM table with the present point, and goodput and SINR over time.

  In: the messages of a Meter, an ACM Controller and a Track Source.

file_format: 1
