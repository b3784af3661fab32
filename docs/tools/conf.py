"""Sphinx's settings for `make docs`. The source folder is the whole project."""

import sys
from pathlib import Path

import innonet

sys.path.insert(0, str(Path(__file__).parent))

project, release = "innonet", innonet.__version__
html_title = f"innonet {release}"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["sphinx_copybutton", "site_menu", "site_reference", "site_equations"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/reference/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "results"]

smartquotes_action = "D"  # dashes only, since a name in quotes is often Python
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks hold their results, which `make test-docs` checks
nb_merge_streams = True

default_role = "py:obj"  # `name` in a docstring is a link if there is such a name, and else code
autodoc_typehints = "none"  # the docstrings say the types in words
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
python_maximum_signature_line_length = 200

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = False
copybutton_exclude = ".linenos, .gp, .go"  # prompts and output
