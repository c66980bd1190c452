"""A program that reads one dataset, since a damaged file can crash the ReadStat library.

Its arguments are pyreadstat's function and the most cells to load. The file comes on standard
input, and a pickle leaves on standard output.
"""

import io
import pickle
import sys
from importlib import import_module


def main(reader: str, max_cells: str) -> None:
    read, data = getattr(import_module("pyreadstat"), reader), sys.stdin.buffer.read()
    frame, (_, meta) = None, read(io.BytesIO(data), metadataonly=True, output_format="dict")
    if (meta.number_rows or 0) * meta.number_columns <= int(max_cells):
        frame, meta = read(io.BytesIO(data), output_format="polars")
    shape = (meta.number_rows or 0, meta.number_columns)
    answer = (shape, frame, meta.original_variable_types, meta.variable_value_labels)
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main(*sys.argv[1:])
