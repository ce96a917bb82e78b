id: aerolink_interlock
label: Radio Interlock
category: '[Aerolink]/Radio'
flags: [python]

parameters:
  - {id: device, label: Device, dtype: string, default: ''}
  - {id: frequency_hz, label: Frequency (Hz), dtype: real, default: '0'}

value: ${ 0 }

templates:
  imports: |-
    from gnuradio import aerolink
  var_make: self.${id} = ${id} = aerolink.require_radio(device=${device}, frequency_hz=${frequency_hz})

documentation: |-
  Stops the flowgraph before any radio is opened, unless a device and a frequency are named. Give it the same values as the radio's sink or source. Transmit only into a cable with attenuators, or under a licence.

  Parameters:
  Device: The radio's device arguments, such as type=b200. They must not be empty.

  Frequency (Hz): The radio's centre frequency, Hz. It must be above 0.

file_format: 1
