"""The command line, on files like its users'."""

import inspect
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import breaktest as bt
import numpy as np
import pandas as pd
import pytest
from breaktest._cli import main
from breaktest._cli.flags import COMMANDS, SHARED
from support import CLAIMS, unavailable

NILE = bt.datasets.nile().to_pandas()
AUTO = bt.datasets.commercial_auto().to_pandas()
RETURNS = bt.datasets.factors().to_pandas().tail(150)
NOISE = np.random.default_rng(1).normal(size=250)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """command(line, data) runs on data.csv, and returns what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, data=None, status=0):
        if data is not None:
            pd.DataFrame(data).to_csv("data.csv", index=False)
        name, *flags = shlex.split(line)
        assert main([name, "data.csv", "--seed", "1", "--n-resamples", "199", *flags]) == status
        printed = capsys.readouterr()
        if status:
            assert printed.out == ""
            return printed.err
        return json.loads(printed.out) if "--json" in flags else " ".join(printed.out.split())

    return run


def expected(test, *data, **options):
    return test(*data, rng=1, n_resamples=199, **options).to_dict()


def test_every_option_has_a_flag():
    for each in COMMANDS.values():
        options = set(inspect.signature(getattr(bt, each.function)).parameters)
        flags = {*each.columns, *each.options, *SHARED}
        assert options - flags <= {"y", "data", "rng"}
        assert flags - options <= {"value", "formula", "seed"}


def test_json_is_the_python_result(command):
    assert command("regression --json", NILE) == expected(
        bt.regression_test, "flow", data=NILE, time="year"
    )
    assert command("short-panel --json --value paid --trend", AUTO) == expected(
        bt.short_panel_test, AUTO, **CLAIMS, trend=True
    )
    line = "long-panel --json --value Utils,Hlth Money --method circular --block-length 4"
    options = {"value": ["Utils", "Hlth", "Money"], "method": "circular", "block_length": 4}
    assert (
        command(line, RETURNS)["pvalue"]
        == expected(bt.long_panel_test, RETURNS, time="month", **options)["pvalue"]
    )
    line = "autoregression --json --value mom --no-intercept --trim 0.2 30"
    assert (
        command(line)["pvalue"]
        == expected(
            bt.autoregression_test, RETURNS["Mom"].to_numpy(), intercept=False, trim=(0.2, 30)
        )["pvalue"]
    )
    by_columns = command("regression --json --value Utils --x MktRF SMB")
    assert command("regression --json --formula 'Utils ~ MktRF + SMB'") == by_columns


@pytest.mark.parametrize(
    ("frame", "chosen"),
    [
        (AUTO.drop(columns="premium"), "--unit 'company', --time 'year', --value 'paid'"),
        (
            AUTO[["paid", "year", "company"]].set_axis(["a", "b", "c"], axis=1),
            "--unit 'c', --time 'b', --value 'a'",
        ),
        (
            AUTO.pivot(index=["company", "name"], columns="year", values="paid").reset_index(),
            "--unit 'company'",
        ),
        (
            AUTO.pivot(index="year", columns="company", values="paid").reset_index(),
            "--time 'year', a unit in each",
        ),
    ],
)
def test_panel_columns_are_found(command, frame, chosen):
    printed = command("short-panel", frame)
    assert chosen in printed
    assert "sup_f = 51.98" in printed


def test_remarks_beside_a_wide_table_are_not_a_unit(command):
    frame = RETURNS[["month", "Utils", "Hlth"]].assign(remark="checked")
    assert "--value 'Utils', 'Hlth'." in command("long-panel", frame)


def test_series_columns_are_found(command):
    assert "--value 'flow', --time 'year'" in command(
        "regression", NILE.rename_axis("").reset_index()
    )
    assert "file's order" in command("regression", NILE[["flow"]])
    months = {
        "Year": 2000 + np.arange(100) // 12,
        "Month": 1 + np.arange(100) % 12,
        "v": NILE["flow"],
    }
    assert "between 2002-04 and 2002-05" in command("regression", pd.DataFrame(months)[::-1])


@pytest.mark.parametrize(
    ("line", "data", "message"),
    [
        ("short-panel", AUTO, "'paid', 'premium' could each be the values. Choose with --value"),
        ("regression --value flwo", NILE, "Did you mean 'flow'"),
        ("regression --statistic supf", NILE, "--statistic 'supf'.*Did you mean 'sup_f'"),
        ("regression --sead 1", NILE, "Did you mean '--seed'"),
        ("regresion", NILE, "Did you mean 'regression'"),
        ("regression --alpha 5", NILE, "--alpha must be"),
        ("regression --n-resamples 999999999999", NILE, "100,000,000"),
        ("regression --bandwidth 3", NILE, "--bandwidth applies only with --variance bartlett"),
        ("regression", None, "data.csv cannot be read"),
        ("regression", {"d": ["01/02/2020", "01/03/2020"], "v": [1, 2]}, "--date-order dmy"),
        ("regression", {"v": ["1,234", "2,345"], "t": [1, 2]}, '--decimal "."'),
        ("regression", {"v": [*NOISE[:30], "1O.5", 3]}, "'1O.5' in row 31"),
        (
            "regression",
            {"t": range(100), "v": np.where(np.arange(100) == 19, np.nan, NOISE[:100])},
            "row 20.*--missing drop",
        ),
        ("regression", {"v": np.ones(50)}, "constant"),
        ("regression", {"v": [1, 2, 4]}, "3 observations.*--trim"),
        (
            "regression --x a b",
            {"y": NOISE[:50], "a": NOISE[50:100], "b": NOISE[50:100]},
            "'a' and 'b'",
        ),
        (
            "short-panel --value paid",
            pd.concat([AUTO, AUTO[:1]]),
            "duplicate.*unit 266 in period 1988",
        ),
        (
            "short-panel --value paid",
            AUTO.assign(year=AUTO["year"] + AUTO["company"] % 2),
            "absent.*--missing available",
        ),
        ("long-panel", {"a": NOISE, "b": NOISE**2}, "--time-axis"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(command, line, data, message):
    assert re.fullmatch(f"breaktest: .*{message}.*\n", command(line, data, status=2))


def test_awkward_series_get_the_right_answer(command):
    def found(values, flags="", **columns):
        return command(f"regression --json --value v {flags}", {"v": values, **columns})

    assert "No break found" in command("regression", {"v": NOISE[:100]})
    assert "between 5 and 6" in command("regression", {"v": np.repeat([0, 1], 5) + NOISE[:10] / 50})
    assert found(np.repeat([0, 100], 30))["breaks"][0]["index"] == 30
    flow = NILE["flow"].to_numpy(float)
    assert len({found(v)["pvalue"] for v in (NOISE, NOISE * 10, NOISE * 1e-12, NOISE + 1e9)}) == 1
    days = pd.Timestamp("2001-01-01") + pd.to_timedelta(
        np.cumsum(1 + np.arange(100) ** 2 % 17), "D"
    )
    assert found(flow, day=days)["breaks"][0]["first_after"] == str(days[28].date())
    gap = np.where(np.arange(100) == 19, np.nan, flow)
    assert found(gap, "--missing drop", t=range(100))["breaks"][0]["index"] == 28
    assert (
        "too low a rank"
        in found(flow, "--x d", d=(np.arange(100) > 20) * (np.arange(100) % 2))["notes"][0]
    )
    late = NOISE + 3 * (np.arange(250) >= 243)
    assert "--trim 0.15 0.02" in command("regression", {"v": late})
    assert found(late, "--trim 0.15 0.02")["reject"]


def test_standard_input(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(NILE.to_csv().encode("utf-16"))))
    assert main(["regression", "-"]) == 0
    assert "between 1898 and 1899" in capsys.readouterr().out


def test_outputs_are_whole_and_spare_the_input(command, monkeypatch):
    command("regression --plot a.png --report a.html", NILE)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    Path("link.html").symlink_to("data.csv")
    os.link("data.csv", "hard.svg")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for flags in "--report data.csv", "--report link.html", "--plot hard.svg":
        assert "overwrite the input" in command(f"regression {flags}", status=2)
    assert "does not exist" in command("regression --plot no/a.png", status=2)
    assert ".png" in command("regression --plot a.txt", status=2)
    real = Path.write_bytes

    def fill_the_disk(path, content):
        real(path, content[:10])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert "No space" in command("regression --plot a.png --report a.html", status=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


NAMES = ["<b>bold</b>", "$x^$", "<script>document.title='ran'</script>", "_a & 北京"]


@pytest.fixture
def report(command):
    panel = bt.simulate.long_panel(4, 60, shift=(2, 3), rng=1).data
    command(
        "long-panel --report r.html",
        {"year": range(1951, 2011), **dict(zip(NAMES, panel, strict=True))},
    )
    return Path("r.html")


def test_the_report_stands_alone_and_repeats(report, capsys):
    page = report.read_text(encoding="utf-8")
    assert not re.search(r"<b>|<script|(src|href)=\"(?!data:)", page)
    assert main(shlex.split(unescape(re.search("<pre>(.*)</pre>", page)[1]))[1:]) == 0
    critical = re.search("Critical value</th><td>(.*?)<", page)[1]
    assert f"Critical value  {critical}\n" in capsys.readouterr().out


def test_the_report_in_a_browser(report, tmp_path):
    if not shutil.which("chromium"):
        unavailable("Chromium")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    browser = ["chromium", *flags, f"--user-data-dir={tmp_path}/profile", report.resolve().as_uri()]
    page = subprocess.run(browser, capture_output=True, text=True, check=True, timeout=120).stdout
    assert "<title>Long-panel test for a common break</title>" in page
    assert set(NAMES) <= {unescape(cell) for cell in re.findall("<td>([^<]*)</td>", page)}


def test_help_needs_no_numpy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", Path(sys.executable).with_name("breaktest"), "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert all(name in done.stdout for name in COMMANDS)
    assert "numpy" not in done.stderr


RNG = np.random.default_rng(4)
FIRMS = pd.DataFrame(RNG.normal(size=(480, 3)), columns=["y", "x", "z"]).assign(
    firm=np.repeat(list("abcdefgh"), 60), year=np.tile(range(1951, 2011), 8)
)
FIRMS["y"] += 2 * FIRMS.x * (FIRMS.year > 1985)
FIRMS["w"] = RNG.uniform(1, 3, 480)
FIRMS = FIRMS.round(3)
FIRM = FIRMS[:60].drop(columns="firm")


@pytest.mark.parametrize(
    ("flags", "data", "options"),
    [
        (
            "regression --fixed z,intercept --weights W",
            FIRM,
            {"fixed": ["z", "intercept"], "weights": "w"},
        ),
        ("regression --n-breaks 2", FIRM, {"n_breaks": 2}),
        (
            "regression --statistic udmax --max-breaks 3",
            FIRM,
            {"statistic": "udmax", "max_breaks": 3},
        ),
        (
            "regression --statistic end_of_sample --at 2008",
            FIRM,
            {"statistic": "end_of_sample", "at": 2008},
        ),
        ("breaks --criterion lwz --fixed z", FIRM, {"criterion": "lwz", "fixed": ["z"]}),
        (
            "regression --unit firm --factors averages",
            FIRMS,
            {"unit": "firm", "factors": "averages"},
        ),
        (
            "breaks --unit firm --effects breaking --factors x --missing available --n-breaks 1",
            FIRMS[1:],
            {
                "unit": "firm",
                "effects": "breaking",
                "factors": ["x"],
                "missing": "available",
                "n_breaks": 1,
            },
        ),
    ],
)
def test_flags_reach_python(command, flags, data, options):
    function = bt.find_breaks if flags.startswith("breaks") else bt.regression_test
    assert command(f"{flags} --value y --x x z --json", data) == expected(
        function, "y", ["x", "z"], data=data, time="year", **options
    )


def test_weights_are_not_taken_for_the_values(command):
    assert "--value 'y'" in command("regression --weights w", FIRM[["year", "y", "w"]])


def test_a_screen_takes_them_too(command):
    rows = command("screen --by firm --value y --x x z --fixed z --weights w --json", FIRMS)["rows"]
    alone = expected(bt.regression_test, "y ~ x + z", data=FIRM, fixed="z", weights="w")
    assert rows[0]["statistic"] == pytest.approx(alone["statistic"])
    assert "a regression" in command("screen --test detect --weights w", FIRM, status=2)


def test_detect_gives_the_whole_answer(command):
    found = command("detect --json --report nile.html", NILE)
    (fall,) = found["breaks"]
    assert fall["size_interval"][0] < fall["size"] < fall["size_interval"][1] < 0
    assert (fall["shape"], fall["span"], fall["minor"]) == ("step", None, False)
    assert [(each["start"], each["stop"]) for each in found["segments"]] == [(0, 28), (28, 100)]
    assert found["adjusted"][0] == pytest.approx(NILE["flow"][0] + fall["size"])
    assert sum(found["chances"].values()) == pytest.approx(1)
    page = Path("nile.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Chances", "Detectable", "<td>1899 to 1970</td>"))
