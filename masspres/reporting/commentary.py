"""The appraiser's Markdown: emphasis, headings, lists, tables and web links, and nothing that loads or runs."""

import re
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode
from markupsafe import Markup

from masspres.reporting.escaping import is_right_to_left, printable, typst_value

# Lists pasted from a word processor have its bullets and its no-break spaces.
_PASTED_MARKER = re.compile(r"^( *)(•|[-*]|#{1,6}|\d+\.)[ \t\xa0]+", re.MULTILINE)


class _Parser(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return url.strip().lower().startswith(("http://", "https://", "mailto:"))


@cache
def _parser() -> MarkdownIt:
    # Indented lines are prose here: people indent a paragraph without meaning a listing.
    parser = _Parser("js-default", {"html": False, "maxNesting": 20})
    return parser.disable(["image", "code", "reference"])


def _tokens(markdown: str) -> list[Token]:
    markdown = _PASTED_MARKER.sub(lambda found: f"{found[1]}{found[2].replace('•', '-')} ", markdown)
    tokens = _parser().parse("\n".join(map(printable, markdown.split("\n"))))
    for index, token in enumerate(tokens):
        if token.type in ("heading_open", "heading_close"):
            token.tag = "h4"  # below the report's own headings, whatever the level
        if token.level == 0 and token.nesting == 1:
            first = next((later.content for later in tokens[index : index + 8] if later.type == "inline"), "")
            if is_right_to_left(first):
                token.attrSet("dir", "rtl")
    return tokens


def commentary_html(markdown: str) -> Markup:
    parser = _parser()
    return Markup(parser.renderer.render(_tokens(markdown), parser.options, {}))


def commentary_typst(markdown: str) -> Markup:
    """A Typst expression made of calls and string literals alone."""
    return Markup(_joined(SyntaxTreeNode(_tokens(markdown))))


_WRAPPERS = {
    "strong": "strong",
    "em": "emph",
    "s": "strike",
    "heading": "minor-heading",
    "blockquote": "quotation",
}
_ATOMS = {"softbreak": 'text(" ")', "hardbreak": "linebreak()", "hr": "line(length: 100%, stroke: 0.4pt)"}


def _joined(node: SyntaxTreeNode) -> str:
    return "{[]; " + "; ".join(map(_directed, node.children)) + "}"


def _directed(node: SyntaxTreeNode) -> str:
    return f"right-to-left({_typst(node)})" if node.attrs.get("dir") else _typst(node)


def _typst(node: SyntaxTreeNode) -> str:
    if node.type in _ATOMS:
        return _ATOMS[node.type]
    if node.type in _WRAPPERS:
        return f"{_WRAPPERS[node.type]}({_joined(node)})"
    if node.type == "paragraph" and not node.hidden:
        return f"par({_joined(node)})"
    if node.type == "link":
        return f"link({typst_value(node.attrs['href'])}, {_joined(node)})"
    if node.type == "code_inline":
        return f"raw({typst_value(node.content)})"
    if node.type == "fence":
        return f'raw({typst_value(node.content.splitlines() or [""])}.join("\\n"), block: true)'
    if node.type in ("bullet_list", "ordered_list"):
        opening = (
            "list(" if node.type == "bullet_list" else f"enum(start: {int(node.attrs.get('start', 1))}, "
        )
        return opening + ", ".join(map(_joined, node.children)) + ")"
    if node.type == "table":
        rows = [row.children for group in node.children for row in group.children]
        right = ["right" in str(cell.attrs.get("style")) for cell in rows[0]]
        head, *body = ("(" + "".join(f"{_joined(cell)}, " for cell in row) + ")" for row in rows)
        return f"ruled-table({head}, ({''.join(row + ', ' for row in body)}), {typst_value(right)})"
    return _joined(node) if node.children else f"text({typst_value(node.content if node.token else '')})"
