"""Settings of the documentation site, which `make docs` builds."""

import re
from importlib.metadata import version as installed_version

project = "ipi-units"
release = installed_version("ipi-units")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]
default_role = "literal"
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"ipi-units {release}"
html_show_copyright = False

# The pages are plain Markdown, so that they read well without the site. What only Sphinx needs is
# added to them here, as they are read.

_LINK_TO_PAGE = re.compile(r"\]\(([\w-]+)\.md\)")
_HIDDEN_LIST_OF_RULES = "\n```{toctree}\n:hidden:\n:glob:\n\nrules/*\n```\n"


def side_bar(index_page):
    """Return the site's table of contents: one part for each heading of the index page."""
    parts = []
    listed = set()  # Sphinx wants each page in the table of contents only once.
    for section in index_page.split("\n## ")[1:]:
        heading = section.splitlines()[0]
        pages = [page for page in _LINK_TO_PAGE.findall(section) if page not in listed]
        pages = list(dict.fromkeys(pages))
        listed.update(pages)
        if heading == "Reference":
            pages.append("api")
        lines = ["```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```"]
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def add_navigation(app, name, source):
    if name == "index":
        introduction, _, groups = source[0].partition("\n## ")
        source[0] = f"{introduction}\n{side_bar(source[0])}\n\n## {groups}"
    if name == "rule-reference":
        introduction, _, families = source[0].partition("\n## ")
        source[0] = f"{introduction}{_HIDDEN_LIST_OF_RULES}\n## {families}"


def setup(app):
    app.connect("source-read", add_navigation)
