"""Small files of each kind, and what must hold for any input. scripts/fuzz.py uses them too."""

import gzip
import io
import math
import zipfile
from contextlib import suppress

import numpy as np
from breaktest import InputError, read_table
from breaktest._data.dates import month_number
from breaktest._data.labels import Labels
from breaktest._data.periods import read_timeline
from breaktest._data.spelling import WrittenNumbers


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


TEXTS = [
    b"year,a,b\n2001,1.5,2\n2002,2.5,NA\n2003,3,4\n2004,<1,-9.99\n",
    b'Rail lines\n\n"Country","1990 [YR1990]","1991 [YR1991]","1992 [YR1992]",\n'
    b'"Aa",..,..,3,\n"Bb",1,2,3,\n\nSource: a survey\n',
    "Datum;Wert\n31.01.2020;1.234,5\n29.02.2020;(2,5)\n31. März 2020;3\nSumme;9\n".encode("cp1252"),
    b"unit,geo\\time\t2019 \t2020 \t2021 \nEUR,BE\t1 p\t: \t3 be\nEUR,PL\t4 \t5 \t6 e\n",
    b"# a comment\nYear Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec J-D\n"
    b"2000  1 2 3 4 5 6 7 8 9 10 11 12 6\n2001  1 2 3 4 5 6 7 8 9 10 *** *** ***\n",
    b",x,y\n192607,1,2\n192608,3,4\n192609,5,6\n\nAnnual\n,x,y\n1927,1,2\n1928,3,4\n1929,4,4\n",
    b"Title,Prices\nUnit,Index\n1947,1\n1948,2\n1949,3\n1947 JUN,1\n1947 JUL,2\n1947 AUG,4\n",
    b"id\tyear\tperiod\tvalue\nA \t2020\tM11\t 1\nA \t2020\tM12\t 2\nA \t2020\tM13\t 2\n"
    b"A \t2021\tM01\t 3\n",
    b"Price,Close,Open\nTicker,X,X\nDate,,\n2020-01-02,1,2\n2020-01-03,2,3\n2020-01-06,3,4\n",
    b'[{"page":1},[{"c":{"id":"A"},"date":"2020-W08","v":1.5},{"date":"2020-W09","v":null}]]',
    b'{"t":"2020-01-01T08:00:00Z","v":1}\n{"t":"2020-02-01T08:00:00Z","v":".."}\n',
    b'{"a":{"columns":["t","v"],"data":[[2001,2],[2002,3]]},"b":{"2001":1,"2002":2}}',
    b'{"id":["t"],"dimension":{"t":{"category":{"index":{"2001":0,"2002":1}}}},"value":[1,2]}',
]
FILES = [*TEXTS, gzip.compress(TEXTS[0], mtime=0), zipped({"a.csv": TEXTS[0], "b": TEXTS[9]})]
WORDS = [
    *'0 1 01 12 13 53 99 0000 2020 9999 202001 1e999 inf nan - + . , / : ( ) % € < * " ٣ ²'.split(),  # noqa: SIM905
    *"Q W M T Z de Jan févr. [YR2020] 23:59:60 +01:00 Total { } [ ] # ;".split(),  # noqa: SIM905
    *(" ", "\t", "\n", "\r", "\x1b"),
]


def read_file(data):
    try:
        frame = read_table(io.BytesIO(data))
    except InputError:
        return
    assert frame.width > 0
    assert all(isinstance(note, str) for note in frame.notes)


def read_numbers(texts):
    with suppress(InputError):
        values = WrittenNumbers(texts, "The column").values()
        assert not any(map(math.isnan, values.values()))


def read_periods(texts):
    assert all(month_number(text) in (None, *range(1, 13)) for text in texts)
    with suppress(InputError):
        timeline = read_timeline(Labels(np.array(texts, object)))
        assert timeline is None or len(timeline.keys) == len(texts)
