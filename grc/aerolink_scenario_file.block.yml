id: aerolink_scenario_file
label: Scenario File
category: '[Aerolink]'
flags: [show_id, python]

parameters:
  - {id: path, label: File, dtype: file_open, default: ''}

value: ${ aerolink.Scenario.load(path) }

asserts: ['${ path }']

templates:
  imports: |-
    from gnuradio import aerolink
  var_make: self.${id} = ${id} = aerolink.Scenario.load(path=${path})

documentation: |-
  A scenario from a TOML file, as the command line's --scenario takes it. Use it in place of the Scenario
  block.

file_format: 1
