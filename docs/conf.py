"""Sphinx's settings. The site is built from the root, so links work as in the repository."""

import sys
from pathlib import Path

from workbench import __version__

sys.path.insert(0, str(Path(__file__).parent / "site"))

project, release = "fde-workbench", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["site_mathematics", "site_pages", "site_reference"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "results/*/README.md"]
exclude_patterns = [".*", "build"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes only: the prime of y' is no quotation mark

autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_math_renderer = "mathml"
html_static_path = ["site/style.css"]
html_css_files = ["style.css"]
html_show_copyright = html_show_sourcelink = False
