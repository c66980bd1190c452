"""Writes docs/api.md from the docstrings. A test checks that the page is current."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import breaktest as bt

PAGE = Path(__file__).parents[1] / "docs/api.md"
HEAD = """# API reference

Every public name, from its docstring; `make format` rewrites this page. Names that start with an
underscore are private. R's help pages and the C++ headers document their own sides."""


def signature(name: str, function: Any) -> str:
    whole = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in whole.parameters.values() if p.name != "self"]
    text = f"{name}{inspect.Signature(bare)}".replace("'", '"')
    return f"```py\n{textwrap.fill(text, 96, subsequent_indent='    ')}\n```"


def prose(item: Any) -> str:
    text = re.sub(r"\n {8,}", " ", inspect.getdoc(item) or "")
    text = re.sub(r"^(Args|Attributes):\n", "", text, flags=re.M)
    return re.sub(r"^    (\w+): ", r"- `\1`: ", text, flags=re.M)


def members(kind: type) -> Iterator[str]:
    for name, member in inspect.getmembers(kind):
        function = member.fget if isinstance(member, property) else member
        is_ours = str(getattr(function, "__module__", "")).startswith("breaktest")
        if is_ours and not name.startswith("_"):
            call = "" if isinstance(member, property) else "()"
            yield f"- `{name}{call}`: {' '.join(prose(member).split())}"


def entry(name: str, item: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if inspect.isfunction(item) or item is bt.Monitor:
        yield signature(name, item)
    yield prose(item)
    if inspect.isclass(item) and (listed := "\n".join(members(item))):
        yield listed


def page() -> str:
    parts = [HEAD]
    for module in bt, bt.simulate, bt.datasets:
        parts.append(f"## `{module.__name__}`")
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            if not inspect.ismodule(item := getattr(module, name)):
                parts += entry(name, item)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
