id: aerolink_scenario_file
label: Scenario File
category: '[Aerolink]'
flags: [show_id, python]

parameters:
  - {id: path, label: File, dtype: file_open, default: ''}
  - {id: plugins, label: Plug-in files, dtype: file_open, default: '', hide: part}

value: ${ [aerolink.load_plugins(plugins), aerolink.Scenario.load(path)][1] }

asserts: ['${ path }']

templates:
  imports: |-
    from gnuradio import aerolink
  var_make: |-
    % if str(plugins).strip("'\""):
    aerolink.load_plugins(${plugins})
    % endif
    self.${id} = ${id} = aerolink.Scenario.load(path=${path})

documentation: |-
  A scenario from a TOML file, as the command line's --scenario takes it. Use it in place of the Scenario
  block.

  Plug-in files: Python files of the parts that it names, by full path, with semicolons between. They are run.

file_format: 1
