"""Sphinx's settings. The source is the repository's root, so a link means the same there as on the site."""

import sys
from pathlib import Path

from pygments.lexers.shell import BashLexer
from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

from regional import __version__

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "afo-regional"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc", "references"]

root_doc = "docs/index"
include_patterns = ["docs/**.md", "notebooks/*.ipynb", "CHANGELOG.md", "CONTRIBUTING.md"]
exclude_patterns = [".*", "docs/_build"]

myst_heading_anchors = 4
myst_enable_extensions = ["deflist", "html_image"]  # for the flags, and to find a missing <img>
smartquotes = False  # they would turn a flag's hyphens into a dash
lexers.update(console=BashLexer(), csv=TextLexer())
nb_execution_mode = "off"
nb_ipywidgets_js = {}  # the default loads scripts from other hosts

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
numpydoc_show_class_members = False
toc_object_entries = False

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_extra_path = ["_entry"]
html_copy_source = False
html_show_copyright = False
