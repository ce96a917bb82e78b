"""Sphinx's settings."""

import sys
from pathlib import Path

from gnuradio.aerolink import __version__

sys.path.insert(0, str(Path(__file__).parent))

project, release = "gr-aerolink", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "extension"]
exclude_patterns = ["site", "**/.ipynb_checkpoints"]
default_role = "py:obj"
smartquotes = False

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_in_temp = nb_execution_raise_on_error = nb_execution_show_tb = True
nb_execution_timeout = 900
# Progress, and warnings that hold this machine's paths.
nb_output_stderr = "remove"

add_module_names = False
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
napoleon_attr_annotations = False
napoleon_custom_sections = [("Inputs", "params_style"), ("Outputs", "params_style")]
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "gr-aerolink"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]
