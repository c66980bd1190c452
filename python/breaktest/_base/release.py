"""This release's version, and the old names of modules that stored pickles refer to."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# A pickle names the module of each class and function in it. Add a row whenever one moves.
MOVED = {
    "_autoregression.test": "_procedures.autoregression.test",
    "_dating.panel": "_procedures.dating.panel",
    "_dating.series": "_procedures.dating.series",
    "_files.read": "_data.files.read",
    "_input.labels": "_data.labels",
    "_long_panel.test": "_procedures.long_panel.test",
    "_regression.test": "_procedures.regression.test",
    "_screen.screen": "_workflows.screen.screen",
    "_short_panel.estimators": "_procedures.short_panel.estimators",
    "_short_panel.test": "_procedures.short_panel.test",
}
_OLD_NAMES = {f"breaktest.{name}" for old in MOVED for name in (old, old.partition(".")[0])}


def version() -> str:
    return import_module("importlib.metadata").version("breaktest")


class _MovedModules:
    """The last finder that `import` asks, so it answers only for modules that are gone."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _OLD_NAMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if home := MOVED.get(module.__name__.removeprefix("breaktest.")):
            names = vars(import_module(f"breaktest.{home}"))
            vars(module).update({name: names[name] for name in names if name[0] != "_"})


def answer_to_old_names() -> None:
    sys.meta_path.append(_MovedModules())
