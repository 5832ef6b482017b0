"""The reference: each name on its page gives way to its docstring, and each command to its help."""

import contextlib
import inspect
import io
import os
import pkgutil
import re
from unittest import mock

from docutils import nodes
from sphinx import addnodes

import workbench
from workbench import cli

_PAGE = "docs/reference"
_ENTRY = re.compile(r"^- `((?:wb|workbench)\.[\w.]+)`\n", re.MULTILINE)
_COMMANDS = "<!-- the help of each command -->"
_OTHERS = "<!-- every other public name -->"
_CODE_OR_MARKUP = re.compile(r"(``.*?``)|([|*])")
_HELP_COLUMNS = "84"
# The members of these serve the solver, and are no part of the interface.
_WITHOUT_MEMBERS = {"wb.Samples", "wb.Caputo"}


def public_names(module=workbench, prefix="wb"):
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            yield from public_names(member, f"{prefix}.{name}")
        else:
            yield f"{prefix}.{name}"


def entry(name):
    path = re.sub(r"^wb\.", "workbench.", name)
    member = pkgutil.resolve_name(path)
    if name in _WITHOUT_MEMBERS:
        directive = f"autoclass:: {path}"
    elif inspect.isclass(member):
        # Users get these classes as results, and never construct them.
        signature = "()" if name == "wb.Solution" or not name.startswith("wb.") else ""
        directive = f"autoclass:: {path}{signature}\n   :members:\n   :special-members: __call__"
    else:
        directive = f"autofunction:: {path}"
    return f"\n```{{eval-rst}}\n.. {directive}\n```\n"


def command_help(command):
    text = io.StringIO()
    with (
        mock.patch.dict(os.environ, COLUMNS=_HELP_COLUMNS, NO_COLOR="1"),
        contextlib.redirect_stdout(text),
        contextlib.suppress(SystemExit),
    ):
        cli.main([command, "--help"])
    return f"### workbench {command}\n\n```text\n{text.getvalue()}```\n"


def fill_reference(app, page, source):
    if page == _PAGE:
        listed = _ENTRY.findall(source[0])
        others = "".join(f"- `{name}`\n" for name in public_names() if name not in listed)
        text = source[0].replace(_OTHERS, others and f"## Other names\n\n{others}")
        text = text.replace(_COMMANDS, "\n".join(map(command_help, cli.COMMANDS)))
        source[0] = _ENTRY.sub(lambda line: entry(line[1]), text)


def keep_bars_and_stars(app, what, name, member, options, lines):
    """In a docstring |y| is a modulus, and no markup. Examples stay as they are."""
    in_example = False
    for n, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example:
            lines[n] = _CODE_OR_MARKUP.sub(lambda found: found[1] or "\\" + found[2], line)


def link_names(app, document):
    """Code such as ``wb.solve(…)`` or ``sol.plot`` leads to its entry, if it has one."""
    for code in list(document.findall(nodes.literal)):
        found = re.fullmatch(r"(wb|sol)\.([\w.]+)(\(.*\))?", code.astext())
        if found and not isinstance(code.parent, nodes.reference | nodes.title):
            owner = "workbench" if found[1] == "wb" else "workbench.Solution"
            target = f"{owner}.{found[2]}"
            link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            code.replace_self(link)
            link += code


def setup(app):
    app.connect("source-read", fill_reference)
    # Before Napoleon, whose own markup has stars.
    app.connect("autodoc-process-docstring", keep_bars_and_stars, priority=100)
    app.connect("doctree-read", link_names)
