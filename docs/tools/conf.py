"""Sphinx's settings for `make docs`.

The source folder is the repository's root, so a relative link means the same here and on GitHub.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from wired import __version__

project = "wired-forecast"
release = __version__
root_doc = "README"
include_patterns = ["*.md", "docs/**", "config/README.md", "paper/published/README.md"]
exclude_patterns = [".*", "results", "site", "tests"]

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "docs.tools.mathml",
    "docs.tools.navigation",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
