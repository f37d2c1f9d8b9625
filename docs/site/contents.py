"""Make the site's sidebar from the links on the front page, which stays plain Markdown."""

import re


def toctree(caption, pages):
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def add_sidebar(app, name, source):
    """Each section's heading becomes a caption, and each of its list's links an entry."""
    if name != app.config.root_doc:
        return
    for section in re.split(r"^## ", source[0], flags=re.M)[1:]:
        links = re.findall(r"^- \[(.+?)\]\((\S+?)\.md\)", section, re.M)
        source[0] += toctree(section.splitlines()[0], [f"{text} <{page}>" for text, page in links])


def setup(app):
    app.connect("source-read", add_sidebar)
