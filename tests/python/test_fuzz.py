"""Any input ends in an answer or an InputError. `make fuzz` searches for longer."""

from fuzzing import FILES, WORDS, read_file, read_numbers, read_periods
from hypothesis import given, settings
from hypothesis import strategies as st

words = st.lists(st.sampled_from(WORDS), max_size=6).map("".join)
columns = st.lists(words | st.text(max_size=8), min_size=1, max_size=4)


@st.composite
def mutated_files(draw):
    data = draw(st.sampled_from(FILES))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        stop = start + draw(st.sampled_from([0, 1, 4, 30, len(data)]))
        repeated = st.just(data[start:stop] * 2)
        piece = draw(words.map(str.encode) | st.binary(max_size=3) | repeated)
        data = data[:start] + piece + data[stop:]
    return data


@settings(max_examples=200)
@given(mutated_files())
def test_mutated_files(data):
    read_file(data)


@settings(max_examples=100)
@given(st.sampled_from(",;\t "), st.lists(columns, max_size=7))
def test_arbitrary_layouts(delimiter, rows):
    read_file("\n".join(map(delimiter.join, rows)).encode())


@settings(max_examples=300)
@given(columns)
def test_numbers_and_periods(texts):
    read_numbers(texts)
    read_periods(texts)
    read_periods(texts[:1])
