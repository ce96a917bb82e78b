id: aerolink_scenario_file
label: Scenario File
category: '[Aerolink]'
flags: [show_id, python]

parameters:
  - {id: path, label: File, dtype: file_open, default: ''}
  - {id: plugins, label: Plug-in files, dtype: file_open, default: '', hide: part}
  - {id: changes, label: Changes, dtype: raw, default: '{}', hide: part}
  - id: fault
    label: ${ aerolink.companion.label(locals()) }
    dtype: ${ aerolink.companion.check(locals()) }
    default: ''
    hide: ${ aerolink.companion.hidden(locals()) }

value: ${ aerolink.companion.value(locals()) }

asserts: ['${ aerolink.companion.tell(locals()) }']

templates:
  imports: |-
    from gnuradio import aerolink
  var_make: |-
    % if str(plugins).strip("'\""):
    aerolink.load_plugins(${plugins})
    % endif
    self.${id} = ${id} = aerolink.Scenario.load(path=${path}, **${changes})
  callbacks:
    - aerolink.change_scenario(self.get_${id}(), self.set_${id}, ${changes})
    - "aerolink.change_scenario(self.get_${id}(), self.set_${id}, {'path': ${path}})"
    - "aerolink.change_scenario(self.get_${id}(), self.set_${id}, {'plugins': ${plugins}})"

documentation: |-
  The settings of the link, read from a TOML file as the command line's --scenario takes it. Use it in place of the Scenario block, and give the other aerolink blocks its ID. If the settings are refused, the block shows the reason.

  Parameters:
  File: The TOML file. It is read once, when the flowgraph starts.

  Plug-in files: Python files with parts of your own, by their full paths, with semicolons between. The files are run.

  Changes: A dictionary of settings that replace the file's, such as {'k_rice': k}. A value that comes from a slider changes live.

file_format: 1
