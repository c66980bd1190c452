"""Fuzz the readers of files, numbers and periods with atheris: `make fuzz`.

The first argument is a folder for the corpus and for inputs that fail. The rest go to libFuzzer.
An input's first byte chooses the reader. To repeat a failure, add its file as an argument.
"""

import sys
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

with atheris.instrument_imports(include=["breaktest"]):
    import fuzzing

    for file in fuzzing.FILES:  # the readers are imported on first use
        fuzzing.read_file(file)


def read(data: bytes) -> None:
    if data.startswith(b"F"):
        fuzzing.read_file(data[1:])
    else:
        texts = data[1:].decode(errors="replace").split("\n")
        fuzzing.read_numbers(texts)
        fuzzing.read_periods(texts)


def main(folder: str, *options: str) -> None:
    corpus = Path(folder, "corpus")
    corpus.mkdir(parents=True, exist_ok=True)
    cells = ["1.234,5\n(7 €)", "2020-W08\n2020w9", "1er mars 2020", "2020Q1", "1/2/20 3:04 pm"]
    seeds = [b"F" + data for data in fuzzing.FILES] + [b"C" + cell.encode() for cell in cells]
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    words = Path(folder, "words")
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in fuzzing.WORDS)
    words.write_text("".join(f'"{word}"\n' for word in escaped))
    defaults = [f"-artifact_prefix={folder}/", f"-dict={words}", "-max_len=600", "-timeout=20"]
    inputs = [] if any(not option.startswith("-") for option in options) else [str(corpus)]
    warnings.simplefilter("error")
    atheris.Setup([sys.argv[0], *defaults, *options, *inputs], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
