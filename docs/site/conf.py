"""Sphinx's settings. `make docs` reads them through build.py."""

from sphinx.application import Sphinx

import eegspan

project = "eegspan"
release = eegspan.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 6  # the same anchors as on GitHub
highlight_language = "none"
toc_object_entries = False

autodoc_default_options = {"members": True, "inherited-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give shapes and units instead
napoleon_google_docstring = False
napoleon_use_ivar = True
strip_signature_backslash = True  # or an attribute such as sites_ loses its underscore
napoleon_use_rtype = False
suppress_warnings = ["ref.footnote"]  # a docstring may list a paper without citing it in the text

html_theme = "furo"  # it loads nothing from the network
html_title = "eegspan"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = html_show_copyright = html_use_index = False


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", _skip_scikit_learns)


def _skip_scikit_learns(
    app: Sphinx, what: str, name: str, member: object, skip: bool, options: object
) -> bool:
    """Methods that every estimator inherits are in scikit-learn's own manual."""
    return skip or name.startswith("set_") or not str(getattr(member, "__module__", "")).startswith("eegspan")
