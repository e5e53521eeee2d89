"""Sphinx's settings. Nothing here needs the network."""

import catfp

project = "catfp"
release = catfp.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = [".pytest_cache"]
default_role = "py:obj"
myst_heading_anchors = 3  # So that links to headings work here as they do on GitHub.
smartquotes = False

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types in words.
maximum_signature_line_length = 88
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"catfp {release}"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["tables.css"]
