"""The R package, set up as users set it up."""

import inspect
import os
import re
import shutil
import subprocess
import sys

import breaktest as bt
import pytest
from support import CLAIMS, ROOT, unavailable


@pytest.fixture(scope="module")
def rscript(tmp_path_factory):
    if not shutil.which("Rscript"):
        unavailable("R")
    library = tmp_path_factory.mktemp("library")
    base = {k: v for k, v in os.environ.items() if k not in ("RETICULATE_PYTHON", "VIRTUAL_ENV")}
    base |= {"R_LIBS": str(library), "PATH": os.path.dirname(shutil.which("Rscript")) + ":/bin"}

    def run(*arguments, cwd=library, **variables):
        done = subprocess.run(
            ["Rscript", *arguments], capture_output=True, text=True, cwd=cwd, env=base | variables
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    if "TRUE" not in run("-e", "requireNamespace('reticulate') || FALSE"):
        unavailable("R's reticulate")
    run("scripts/install-r.R", sys.prefix, cwd=ROOT)
    return run


def test_the_wrapper(rscript, tmp_path):
    """One test, since each process that runs one would have to install the package."""
    check_numbers(rscript, tmp_path)
    check_signatures(rscript)
    check_docs(rscript, tmp_path)
    check_without_python(rscript, tmp_path)


def check_numbers(rscript, folder):
    claims, returns = bt.datasets.commercial_auto(), bt.datasets.factors()
    claims.to_pandas().to_csv(folder / "claims.csv")
    returns.to_pandas().to_csv(folder / "returns.csv")
    printed = rscript(
        "-e",
        """library(breaktest); claims <- read.csv("claims.csv"); returns <- read.csv("returns.csv")
        for (result in list(
          short_panel_test(claims, "company", "year", "paid", seed = 2^40),
          long_panel_test(returns, time = "month", value = c("Utils", "Hlth"), seed = 2),
          regression_test(Utils ~ MktRF, returns, seed = 3),
          autoregression_test(returns$Mom, seed = 4)
        )) cat(sprintf("%.17g", c(result$statistic, result$p.value, result$critical_value)), "")""",
        cwd=folder,
    )
    results = [
        bt.short_panel_test(claims, **CLAIMS, rng=2**40),
        bt.long_panel_test(returns, time="month", value=["Utils", "Hlth"], rng=2),
        bt.regression_test("Utils", ["MktRF"], data=returns, rng=3),
        bt.autoregression_test(returns["Mom"], rng=4),
    ]
    expected = [value for r in results for value in (r.statistic, r.pvalue, r.critical_value)]
    assert list(map(float, printed.split())) == pytest.approx(expected, rel=1e-12)


def check_signatures(rscript):
    names = [n for n in bt.__all__ if inspect.isfunction(getattr(bt, n)) and n != "read_table"]
    code = f"""for (name in strsplit("{" ".join(names)}", " ")[[1]]) {{
      defaults <- vapply(formals(getExportedValue("breaktest", name)), deparse, "")
      cat(paste0(names(defaults), "=", gsub(" ", "", defaults)), "\\n")
    }}"""
    in_r = {None: "NULL", True: "TRUE", False: "FALSE", inspect.Parameter.empty: ""}

    def text(default):
        if isinstance(default, tuple):
            return f"c({','.join(map(text, default))})"
        plain = type(default) in (int, float)
        return f"{default:g}" if plain else in_r.get(default, f'"{default}"')

    def shown(parameter):
        return f"{'seed' if parameter.name == 'rng' else parameter.name}={text(parameter.default)}"

    for name, line in zip(names, rscript("-e", code).splitlines(), strict=True):
        parameters = inspect.signature(getattr(bt, name)).parameters.values()
        expected = {shown(p) for p in parameters if p.name not in ("executor", "options")}
        assert set(line.split()) - {"...="} == expected, name


def check_docs(rscript, folder):
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    blocks = [code for p in pages for code in re.findall(r"```r\n(.*?)```", p.read_text(), re.S)]
    (folder / "docs.R").write_text("\n".join(blocks))
    assert "between 1898 and 1899" in rscript("docs.R", cwd=folder)


def check_without_python(rscript, folder):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "bare"], check=True)
    code = """library(breaktest)
    cat(tryCatch(regression_test(Nile), breaktest_setup_error = conditionMessage))"""
    for python in folder / "bare" / "bin" / "python", folder / "absent":
        assert "make install-r" in rscript("-e", code, RETICULATE_PYTHON=str(python))
