"""Checks an installed wheel: its command finds the break in the Nile, and it has its notices."""

import shutil
import subprocess
import sysconfig
import tempfile
from importlib import metadata, resources
from pathlib import Path


def main() -> None:
    notice = metadata.distribution("breaktest").read_text("licenses/NOTICE") or ""
    data = resources.files("breaktest.datasets")
    for name in ["pybind11", *(file.name for file in data.iterdir() if file.name.endswith(".csv"))]:
        assert name in notice, f"The wheel has no notice for {name}."

    command = shutil.which("breaktest", path=sysconfig.get_path("scripts"))
    assert command, "The wheel installed no command."
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "nile.csv").write_bytes((data / "nile.csv").read_bytes())
        arguments = [command, "detect", "nile.csv", "--plot", "nile.png"]
        shown = subprocess.check_output(arguments, cwd=folder, text=True)
        print(shown)
        assert "Break found between 1898 and 1899" in shown
        assert Path(folder, "nile.png").read_bytes().startswith(b"\x89PNG")


if __name__ == "__main__":
    main()
