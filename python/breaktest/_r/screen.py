"""A screen of inputs that R has split and packed."""

from typing import Any

from breaktest._base.errors import InputError
from breaktest._workflows.many.procedure import Input
from breaktest._workflows.screen.screen import screen

from .encode import in_r_terms


def screen_inputs(names: list[str], inputs: list[Input], **options: Any) -> dict[str, Any]:
    if len(set(names)) < len(names):
        raise InputError("Two inputs have the same name. Give each its own.")
    found = screen(dict(zip(names, inputs, strict=True)), **options)
    columns = found._columns()
    for name in "error", "notes":
        columns[name] = [text and in_r_terms(text) for text in columns[name]]
    notes = list(map(in_r_terms, found.notes))
    return {"columns": columns, "settings": found.settings, "notes": notes}
