"""What lets plain Markdown pages be a Sphinx site: the menu, the generated pages, and maths that needs no network."""

import re
from typing import Any

import reference
from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

# In Markdown this line says what is missing. On the site the generated text takes its place.
MARK = "*`./run docs` adds the list here, from the code.*"


def setup(app: Sphinx) -> None:
    """Sphinx's entry point."""
    app.connect("source-read", _fill)
    # Before napoleon.
    app.connect("autodoc-process-docstring", _keep_returns_whole, priority=100)
    app.connect("autodoc-process-signature", _hide_signature)
    app.connect("html-page-context", _dash_parameters)
    app.add_html_math_renderer("mathml", (_math, None), (_math, None))
    app.add_lexer("csv", TextLexer)


def _fill(_app: Sphinx, name: str, source: list[str]) -> None:
    if name == "index":
        source[0] += _menu(source[0])
    elif name in reference.PAGES:
        before, after = source[0].split(MARK)
        source[0] = before + reference.PAGES[name]() + after
    # Ours are plain commands, which Pygments would take for a session's output.
    source[0] = source[0].replace("```console\n", "```sh\n")


def _menu(index: str) -> str:
    """The pages that the index lists at the start of a row, under its headings."""
    menu = ""
    for heading, body in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", index, re.MULTILINE):
        pages = [f"{title} <{page}>" for title, page in re.findall(r"^\| \[(.*?)\]\((.*?)\.\w+\)", body, re.MULTILINE)]
        menu += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```", ""])
    return menu


def _keep_returns_whole(_app: Sphinx, _what: str, _name: str, _thing: Any, _options: Any, lines: list[str]) -> None:
    """Napoleon takes whatever stands before a colon for the type."""
    for number, line in enumerate(lines):
        if line == "Returns:":
            lines[number + 1] = "    : " + lines[number + 1].lstrip()


def _hide_signature(_app: Sphinx, what: str, _name: str, thing: Any, *_rest: Any) -> tuple[str, None] | None:
    """Of a class that the link makes, and no user does."""
    return ("", None) if what == "class" and "Args:" not in (thing.__doc__ or "") else None


def _dash_parameters(_app: Sphinx, _page: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    """Sphinx's own setting for this would also turn the hyphens of each flag into a dash."""
    context["body"] = context.get("body", "").replace("</strong> -- ", "</strong> &ndash; ")


def _math(writer: Any, node: nodes.Element) -> None:
    writer.body.append(tex2mathml(node.astext().strip(), isinstance(node, nodes.math_block)))
    raise nodes.SkipNode
