"""Digests of the code that a stage runs. Snakemake itself does not follow imports."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from variants.user_modules import module_file


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def text_digest(text: str) -> str:
    """Short, and safe in a file's name whatever the text."""
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def _imports(node: ast.AST, package: list[str]) -> Iterator[str]:
    """Every module that may be imported at run time, inside functions too."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from (alias.name for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            parents = package[: len(package) + 1 - child.level] if child.level else []
            module = [*parents, *([child.module] if child.module else [])]
            yield ".".join(module)
            yield from (".".join([*module, alias.name]) for alias in child.names)
        elif isinstance(child, ast.If) and getattr(child.test, "id", "") == "TYPE_CHECKING":
            continue
        elif not isinstance(child, ast.expr):
            yield from _imports(child, package)


@cache
def _imported_by(source: bytes, package: str) -> list[str]:
    try:
        return [name for name in _imports(ast.parse(source), package.split(".")[:-1]) if name]
    except SyntaxError:  # the job that imports it reports this
        return []


def source_digest(module: str, roots: list[Path], within: str = "") -> str:
    """Covers `module` and all it imports from under `roots`, if the name starts with `within`."""
    digests: dict[str, str] = {}
    seen, pending = {module}, [module]
    while pending:
        name = pending.pop()
        file = next(filter(None, (module_file(name, root) for root in roots)), None)
        if file and name.startswith(within):
            source = file.read_bytes()
            digests[name] = hashlib.sha256(source).hexdigest()
            own_name = f"{name}.__init__" if file.name == "__init__.py" else name
            new = set(_imported_by(source, own_name)) - seen
            seen |= new
            pending += new
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()
