"""Formulas. formulaic parses them and codes their terms; we evaluate the factors, in time order."""

import ast
import builtins
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from breaktest._base.errors import InputError, first_few, import_extra
from breaktest._base.types import Flags, Floats, Integers

from .expressions import ACROSS_ROWS, Binder, called, is_ordinary, parse_expression, run
from .labels import label_text
from .numbers import check_size, to_floats
from .table import Column, Table

Levels = Mapping[str, list[Any]]
_BUILTINS = {n: getattr(builtins, n) for n in ("abs", "bool", "float", "int", "len", "str")}
# Twice the core's limit on coefficients, as levels are counted before any is left out.
_MOST_COLUMNS = 200


@dataclass(frozen=True)
class Design:
    """The response and then the regressors, with NaN for what is missing."""

    names: list[str]
    values: Floats
    intercept: bool | None
    levels: Levels
    terms: list[str] = field(default_factory=list)
    """The term that each of `names` codes."""


@contextmanager
def _blaming(text: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):  # what a transformation makes missing is reported later
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:  # the terms are the user's own code
        cause = (str(error) or type(error).__name__).splitlines()[0]
        raise InputError(f"The formula {text!r} cannot be used: {cause}") from error


def is_ordinary_formula(text: str) -> bool:
    """Whether it is only arithmetic. The tokens tell, since parsing can already run a term."""
    with _blaming(text):
        tokens = import_extra("formulaic.parser.algos.tokenize", "formula").tokenize(text)
        return all(is_ordinary(t.token) for t in tokens if t.kind is t.Kind.PYTHON)


class Formula:
    """A parsed formula, bound to the columns that it reads."""

    def __init__(self, text: str, table: Table, times: Column | None, *spared: Column) -> None:
        """A dot stands for neither the times nor the `spared` columns."""
        self.text, self._columns = text, list[Column]()
        self._formulaic, self._pandas = (
            import_extra(m, "formula") for m in ("formulaic", "pandas")
        )
        library = _BUILTINS | import_extra("formulaic.transforms", "formula").TRANSFORMS
        self._library = {
            name: partial(_from_present, item) if name in ACROSS_ROWS - {"lag"} else item
            for name, item in library.items()
        }

        known = table.everything()

        def alias(name: str) -> str:
            if (column := table.column(name, "The formula's term")) not in self._columns:
                self._columns.append(column)
            return f"_{self._columns.index(column)}"

        taken = [column.name for column in (times, *spared) if column is not None]
        free = [name for name in table.columns if name not in taken]
        self._code: dict[str, ast.expr] = {}
        with _blaming(text):
            context = {"__formulaic_variables_available__": free}
            self._parsed = self._formulaic.Formula.from_spec(text, context=context)
            for factor in (
                f for term in (*self._parsed.lhs, *self._parsed.rhs) for f in term.factors
            ):
                if factor.expr not in self._code and factor.eval_method.value != "literal":
                    is_name = factor.eval_method.value == "lookup"
                    code = parse_expression(f"Q({factor.expr!r})" if is_name else factor.expr)
                    self._code[factor.expr] = Binder(known, library, alias).visit(code)
                if factor.expr in self._code:
                    factor.eval_method = "lookup"  # formulaic is handed the values
        if not self._columns:
            raise InputError(f"The formula {text!r} names no column. Write it as 'y ~ x'.")

    def evaluate(self, rows: Integers | slice, seen: Levels | None) -> Design:
        """`seen` marks data that come in batches, and has the levels of the earlier ones."""
        inputs = {f"_{j}": self._as_series(column, rows) for j, column in enumerate(self._columns)}
        with _blaming(self.text):
            found = {name: run(code, inputs, self._library) for name, code in self._code.items()}
            if seen is not None:
                self._require_single_rows(inputs, found)
            gaps = {name: missing for name, (_, missing) in found.items()}
            complete = ~np.logical_or.reduce(list(gaps.values()))
            levels = dict(seen or {})
            factors = {
                n: self._settle(n, value, complete, levels) for n, (value, _) in found.items()
            }
            self._require_few_columns(levels, len(complete))
            frame = self._pandas.DataFrame(index=range(len(complete)))
            left, right = self._formulaic.model_matrix(
                self._parsed, frame, na_action="ignore", context=factors
            )
        if left.shape[1] != 1 or levels.keys() & {str(term) for term in self._parsed.lhs}:
            to_floats(next(iter(found.values()))[0], f"The left side of {self.text!r}")
            raise InputError(f"The left side of {self.text!r} must be one column of numbers.")
        names, terms, values = [], [], []
        for matrix in left, right:
            for term, _, coded in matrix.model_spec.structure:
                missing = sum(gaps.get(factor.expr, 0) for factor in term.factors)
                for name in coded if str(term) != "1" else ():
                    names.append(name)
                    terms.append(str(term))
                    values.append(np.where(missing, np.nan, matrix[name].to_numpy(dtype=float)))
        return Design(names, np.array(values), "Intercept" in right.columns, levels, terms)

    def _as_series(self, column: Column, rows: Integers | slice) -> Any:
        if str(getattr(column.values, "dtype", "")) == "category":
            return self._pandas.Series(column.values.array[rows])
        values = column.numbers() if column.is_numeric() else column.labels().values
        series = self._pandas.Series(values[rows])
        kind = self._pandas.api.types.infer_dtype(series)
        return self._pandas.to_datetime(series) if kind == "date" else series.infer_objects()

    def _require_single_rows(self, inputs: dict[str, Any], found: dict[str, Any]) -> None:
        """Besides the known cases, a term must not change when the earlier rows are absent."""
        n = len(inputs["_0"])
        for name, code in self._code.items():
            alone = not any(called(node) in ACROSS_ROWS for node in ast.walk(code))
            is_known = isinstance(code, ast.Name) or is_ordinary(name)
            for rows in (
                ()
                if is_known or not alone or n < 2
                else (slice(1), slice(n // 2, n), slice(n - 1, n))
            ):
                part = {key: values[rows].reset_index(drop=True) for key, values in inputs.items()}
                whole = self._pandas.DataFrame(np.asarray(found[name][0])[rows])
                again = self._pandas.DataFrame(np.asarray(run(code, part, self._library)[0]))
                alone = alone and whole.astype(object).equals(again.astype(object))
            if not alone:
                raise InputError(
                    f"The term {name} depends on other rows, which an update lacks. "
                    "Compute it as a column first."
                )

    def _settle(self, name: str, value: Any, complete: Flags, levels: dict[str, Any]) -> Any:
        """Times become a trend in days. Categories get the levels that complete rows have."""
        metadata = getattr(value, "__formulaic_metadata__", None)
        is_marked = metadata is not None and metadata.kind.value == "categorical"
        value = value.__wrapped__ if is_marked else value
        if np.ndim(value) != 1 or (metadata is not None and not is_marked):
            return value
        series = self._pandas.Series(value)
        if not is_marked and series.dtype.kind in "fiub":
            return series
        if not is_marked and isinstance(series.dtype, self._pandas.PeriodDtype):
            return series.astype("int64")
        if not is_marked and series.dtype.kind in "Mm":
            return self._pandas.Series(
                series.values.astype(f"{series.dtype.kind}8[us]").view("i8") / 864e8
            )
        present = self._pandas.Categorical(series[complete]).remove_unused_categories()
        known = levels.setdefault(name, present.categories.tolist())
        place = {label_text(level): code for code, level in enumerate(known)}
        if new := [each for each in present.categories if label_text(each) not in place]:
            raise InputError(
                f"{name} has levels that the history lacks: {first_few(map(repr, new), len(new))}. "
                "Recode them, or start a new monitor."
            )
        codes = np.zeros(len(series), int)
        codes[complete] = np.array([place[label_text(c)] for c in present.categories], int)[
            present.codes
        ]
        coded = self._pandas.Series(self._pandas.Categorical.from_codes(codes, known or [""]))
        return self._formulaic.FactorValues(coded, metadata=metadata) if is_marked else coded

    def _require_few_columns(self, levels: Levels, n: int) -> None:
        widths = {
            str(term): math.prod(len(levels.get(factor.expr, [1])) for factor in term.factors)
            for term in self._parsed.rhs
        }
        widest = max(widths, key=widths.__getitem__, default="")
        if sum(widths.values()) > _MOST_COLUMNS or 20 <= n < 2 * widths.get(widest, 0) - 2:
            raise InputError(
                f"The term {widest} has {widths[widest]:,} levels, each with a coefficient. "
                "Group its categories; if it holds numbers or dates as text, convert them."
            )
        check_size(n * sum(widths.values()), "The regressors")


def _from_present(transform: Any, values: Any, *arguments: Any, **options: Any) -> Any:
    """A mean or a knot is taken from the values that are there, and applied to all."""
    state: dict[str, Any] = {}
    transform(values[~np.isnan(values)], *arguments, _state=state, **options)
    return transform(values, *arguments, _state=state, **options)
