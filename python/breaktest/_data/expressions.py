"""The Python expressions inside a formula: checked, bound to columns, and computed."""

import ast
import copy
import re
import sys
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from breaktest._base.types import Flags

_QUOTED = re.compile(r"""("[^"]*"|'[^']*')|`([^`]*)`""")

# Functions and methods whose value in one row depends on other rows.
ACROSS_ROWS = frozenset(
    {"lag", "center", "scale", "standardize", "poly", "bs", "cc", "cr", "cs", "shift", "diff"}
    | {"pct_change", "rolling", "expanding", "ewm", "cumsum", "cumprod", "cummin", "cummax"}
    | {"ffill", "bfill", "interpolate", "transform", "rank", "roll", "gradient"}
    | {"mean", "median", "std", "var", "sum", "min", "max"}
)
_PLAIN_CALLS = frozenset(
    {"I", "C", "Q", "log", "log2", "log10", "exp", "exp2", "exp10", "abs"}
    | {"Treatment", "Sum", "Helmert", "Diff", "Poly"}
    | {f"contr.{name}" for name in ("treatment", "sum", "helmert", "diff", "poly", "SAS")}
    | {f"np.{name}" for name in ("where", "clip", "round")}
    | {f"np.{n}" for n, f in vars(np).items() if isinstance(f, np.ufunc) and not f.signature}
)
_PLAIN_METHODS = frozenset({"abs", "astype", "between", "clip", "fillna", "isin", "pow", "round"})


def parse_expression(text: str) -> ast.expr:
    """A name in backticks becomes Q("name")."""
    text = re.sub(r"`(\w+)`\(", r"\1(", text)  # formulaic quotes a function named like a column
    code = _QUOTED.sub(lambda match: match[1] or f"Q({match[2]!r})", text)
    return ast.parse(code.strip(), mode="eval").body


def called(node: ast.AST) -> str | None:
    """The last part of the name that a call calls."""
    if not isinstance(node, ast.Call):
        return None
    return getattr(node.func, "id", getattr(node.func, "attr", None))


def is_ordinary(text: str) -> bool:
    """Whether an expression can do nothing but arithmetic within a row."""
    # With these, formulaic and Python could disagree on where a quotation ends.
    if re.search(r"""\\|#|'''|\"\"\"""", text) or any(
        set(name) & set("'\"") or "`" in string for string, name in _QUOTED.findall(text)
    ):
        return False
    return _is_plain(parse_expression(text))


def _is_plain(node: ast.AST) -> bool:
    match node:
        case ast.Name() | ast.Constant():
            return True
        case ast.Attribute(value=value, attr=attr):  # np.pi, day.dt.month, or a column named a.b
            return not attr.startswith("_") and _is_plain(value)
        case ast.Call(func=func, args=args, keywords=keywords):
            is_method = isinstance(func, ast.Attribute) and func.attr in _PLAIN_METHODS
            known = ast.unparse(func) in _PLAIN_CALLS or (is_method and _is_plain(func))
            return known and all(map(_is_plain, [*args, *(each.value for each in keywords)]))
        case ast.BinOp(left=left, op=op, right=right):
            return _is_plain(left) and _is_plain(right) and not _can_explode(left, op, right)
    operands = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
    kinds = ast.UnaryOp | ast.Compare | ast.List | ast.Tuple
    return isinstance(node, kinds) and all(map(_is_plain, operands))


def _can_explode(left: ast.expr, op: ast.operator, right: ast.expr) -> bool:
    """Python's own integers, texts and lists grow without bound, as in 9**9**9."""
    values = [getattr(side, "value", None) for side in (left, right)]
    if any(isinstance(side, ast.List | ast.Tuple) for side in (left, right)):
        return True
    if isinstance(op, ast.LShift) or any(isinstance(value, str | bytes) for value in values):
        return True
    callees = {id(each.func) for each in ast.walk(left) if isinstance(each, ast.Call)}
    reads = any(
        called(each) == "Q" or (isinstance(each, ast.Name) and id(each) not in callees)
        for each in ast.walk(left)
    )
    small = isinstance(left, ast.Constant) and not isinstance(right, ast.BinOp)
    return isinstance(op, ast.Pow) and not reads and not (small and len(ast.unparse(right)) < 40)


class Binder(ast.NodeTransformer):
    """Puts an alias in place of each column, so that one named C or a.b is no function or code."""

    def __init__(
        self, names: Collection[Any], library: Collection[str], alias: Callable[[str], str]
    ) -> None:
        self._names, self._library, self._alias = names, library, alias

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
                return ast.Name(self._alias(name), ast.Load())
        function = node.func
        if isinstance(function, ast.Name) and function.id in self._library:
            node.func = ast.Constant(None)
            self.generic_visit(node)
            node.func = function
            return node
        return self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if (dotted := ast.unparse(node)) in self._names:
            return ast.Name(self._alias(dotted), ast.Load())
        return node if ast.unparse(node.value) in ("np", "contr") else self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        is_library = node.id in self._library and node.id not in self._names
        return node if is_library else ast.Name(self._alias(node.id), ast.Load())


def run(code: ast.expr, columns: dict[str, Any], library: dict[str, Any]) -> tuple[Any, Flags]:
    """A value, and the rows where it rests on a missing one, which x > 0 alone would hide."""
    pandas, inputs, n = sys.modules["pandas"], dict(columns), len(columns["_0"])

    def compute(node: ast.expr) -> Any:
        program = compile(ast.fix_missing_locations(ast.Expression(node)), "formula", "eval")
        return eval(program, library | inputs)

    def keep(value: Any, missing: Flags | None = None) -> ast.Name:
        blank = missing is not None and missing.any() and isinstance(value, pandas.Series)
        inputs[name := f"_{len(inputs)}"] = value.mask(missing) if blank else value
        return ast.Name(name, ast.Load())

    class Hoister(ast.NodeTransformer):
        """A call that moves or fills values is computed first, and shows its own gaps."""

        def visit_Call(self, node: ast.Call) -> ast.AST:
            if called(node) not in ACROSS_ROWS | {"fillna"}:
                return self.generic_visit(node)
            if isinstance(node.func, ast.Attribute) and ast.unparse(node.func.value) != "np":
                node.func.value = keep(*run(node.func.value, inputs, library))
            elif node.args:
                node.args[0] = keep(*run(node.args[0], inputs, library))
            return keep(compute(node))

    code = Hoister().visit(copy.deepcopy(code))
    value, missing = compute(code), np.zeros(n, bool)
    for each in (
        value,
        *(inputs.get(node.id) for node in ast.walk(code) if isinstance(node, ast.Name)),
    ):
        each = getattr(each, "__wrapped__", each)
        if isinstance(each, pandas.Series | np.ndarray) and each.shape[:1] == (n,):
            missing |= np.asarray(pandas.isna(each)).reshape(n, -1).any(axis=1)
    return value, missing
