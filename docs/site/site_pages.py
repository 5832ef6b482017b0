"""What the site adds to pages that are plain Markdown in the repository: a menu, and inclusions."""

import re
import shutil
from pathlib import Path

# A paragraph that is only a link to a script or to a table of results shows that file.
_INCLUSION = re.compile(r"(?<=\n\n)\[[^]\n]+\]\((\S+\.(?:py|csv))\)\n(?=\n|\Z)")
_LINK = re.compile(r"\[([^]\n]+)\]\(([\w./-]+)\)")
# The README lists the pages in groups: "- **Group.** [Page](docs/page.md), …".
_GROUP = re.compile(r"^- \*\*(.+?)\.\*\*(.*(?:\n  .*)*)", re.MULTILINE)


def included(link):
    if link[1].endswith(".py"):
        return f"```{{literalinclude}} {link[1]}\n:language: python\n```\n"
    return f"```{{csv-table}}\n:file: {link[1]}\n:header-rows: 1\n```\n"


def menu(readme, pages):
    """The README's groups, and after them the pages that it does not list."""
    listing = readme.partition("\n## The manual\n")[2].partition("\n## ")[0]
    groups = {
        title: re.findall(r"\]\((\S+)\.md\)", links) for title, links in _GROUP.findall(listing)
    }
    others = sorted(pages.difference(["README"], *groups.values()))
    groups["More"] = [page for page in others if page.startswith("docs/")]
    groups["Results"] = [page for page in others if page.startswith("results/")]
    return "".join(
        "\n".join(["", "```{toctree}", ":hidden:", f":caption: {title}", *names, "```", ""])
        for title, names in groups.items()
        if names
    )


def extend_page(app, name, source):
    def unlink_folder(link):
        """The repository's browser shows a folder, but the site has no page for one."""
        return link[1] if Path(app.srcdir, name).parent.joinpath(link[2]).is_dir() else link[0]

    source[0] = _LINK.sub(unlink_folder, _INCLUSION.sub(included, source[0]))
    if name == app.config.root_doc:
        source[0] += menu(source[0], app.env.found_docs)


def write_index(app, failure):
    if failure is None:
        shutil.copy(Path(app.outdir, f"{app.config.root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", extend_page)
    app.connect("build-finished", write_index)
