"""LaTeX source for tables and macros. Any text comes out as text under plain pdflatex."""

import unicodedata

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from reports.contents import TEMPLATES
from reports.table import Bold, Table

_SYMBOLS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After a row's \\ these would be read as its arguments.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "−": "$-$",
    "↓": r"$\downarrow$",
    "Δ": r"$\Delta$",
    "•": r"$\bullet$",
}
# What LaTeX's default font encoding can set from UTF-8.
_NATIVE = "ßæÆøØœŒłŁı€£¥°µ§©®–—‘’“”…×"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character.isspace():
        return " "
    parts = unicodedata.normalize("NFD", character)
    accented = character < "\u0180" and parts[0].isascii() and parts[1:] in _ACCENTS
    if character in _NATIVE or (accented and character.isprintable()):
        return character
    return f"{{[}}U+{ord(character):04X}{{]}}"


def escape(text: object) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", str(text))))
    while "--" in escaped:
        escaped = escaped.replace("--", "-{}-")
    return rf"\textbf{{{escaped}}}" if isinstance(text, Bold) else escaped


_ENVIRONMENT = Environment(
    loader=FileSystemLoader(TEMPLATES),
    block_start_string="((*",
    block_end_string="*))",
    variable_start_string="(((",
    variable_end_string=")))",
    comment_start_string="((#",
    comment_end_string="#))",
    trim_blocks=True,
    keep_trailing_newline=True,
    undefined=StrictUndefined,
)
_ENVIRONMENT.filters["tex"] = escape


def tabular(table: Table) -> str:
    return _ENVIRONMENT.get_template("table.tex.j2").render(table=table)


def macro_file(name: str, macros: dict[str, str]) -> str:
    return _ENVIRONMENT.get_template(f"{name}.tex.j2").render(macros=macros)
