"""What pandas writes reads back exactly; and no bytes give anything but a table or a refusal."""

import io
import random

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import acereg

pytestmark = pytest.mark.filterwarnings("ignore::acereg.FitWarning")

FLOATS = st.floats(allow_nan=False, allow_infinity=False)
LABELS = st.text("bcdé中,;|'\"", min_size=1, max_size=6).map(lambda text: f"k{text}")
ROWS = st.lists(st.tuples(LABELS, FLOATS, st.integers(-(2**62), 2**62), st.dates()), min_size=1)
SEPARATORS = st.sampled_from([",", ";", "\t"])


@given(
    ROWS,
    SEPARATORS,
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_a_table_reads_back_exactly(rows, separator, decimal, encoding, line_end):
    written = pd.DataFrame(rows, columns=["label", "x", "count", "day"]).assign(half=0.5)
    written["day"] = [day.replace(year=2000 + day.year % 4 * 4) for day in written["day"]]
    text = written.to_csv(sep=separator, decimal=decimal, index=False, lineterminator=line_end)
    table = acereg.read_table(io.BytesIO(text.encode(encoding)))
    table["day"] = table["day"].dt.date
    assert_frame_equal(table.astype({"x": float}), written, check_exact=True)


@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(["{}", "${}", "{} €", "{}%"]),
)
def test_grouped_amounts(cents, marks, form):
    spelling = str.maketrans(",.", marks)
    cells = [form.format(f"{amount / 100:,.2f}".translate(spelling)) for amount in cents]
    text = "".join(f"{i}\t{cell}\n" for i, cell in enumerate(cells))
    table = acereg.read_table(io.StringIO("i\tx\n" + text))
    assert table["x"].tolist() == [amount / 100 for amount in cents]


@given(st.lists(FLOATS, min_size=3, max_size=20), st.text("xyzw", min_size=1), st.data())
def test_a_stray_word_never_passes_in_silence(numbers, word, data):
    cells = [repr(number) for number in numbers]
    cells.insert(data.draw(st.integers(0, len(cells))), word)
    text = "".join(f"g,{cell}\n" for cell in cells)
    with pytest.warns(acereg.FitWarning, match=repr(word)):
        acereg.read_table(io.StringIO("group,value\n" + text))


WORDS = [
    "NA", "None", "Total", "TRUE", "1e999", "9" * 22, "1,234", "1.234", "31/12/9999", "0000-00-00",
    "99:59", "2024-01-31T25:00+99", "sep=;\n", "\ufeff", "１", "²", "€", "---", "```", "\n\n",
    '=""',
]  # fmt: skip
PIECES = [bytes([byte]) for byte in b",;\t |\n\r\"'#.-+e%$():/\0\x1a\xff\xe9\x81"]
PIECES += [word.encode() for word in WORDS]
OPTIONS = [
    {"decimal": ","}, {"separator": "space"}, {"header_row": 0}, {"header_row": 2},
    {"date_order": "ymd"}, {"na_values": "1"}, {"categorical": "x"}, {"encoding": "utf-16"},
    *[{}] * 8,
]  # fmt: skip


def samples():
    table = pd.DataFrame(
        {
            "x": [1.5, 2.25, 1000.125, None],
            "g": ["é", "b c", "d,e", "é"],
            "day": ["2024-01-31", "2024-02-01", "1999-12-31", "2000-01-01"],
            "at": ["1:30", "2:00", "23:59", "0:00"],
        }
    )
    book = io.BytesIO()
    table.to_excel(book)
    texts = [table.to_csv(sep=separator, index=separator == ";") for separator in ",; \t"]
    texts += ["x\n1\n2\n", "1 2\n3 4\n"]
    return [*(text.encode() for text in texts), texts[0].encode("utf-16"), book.getvalue()]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 4, 12])):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([0, 0, 1, 3, 10, 200])
        content[start:end] = chance.choice([b"", chance.choice(PIECES), content[start:end] * 2])
    return bytes(content)


def fuzz(seed, count):
    """How many damaged files were read. Any other end than our own refusal raises."""
    chance, originals, tables = random.Random(seed), samples(), 0
    for _ in range(count):
        content, options = damaged(chance.choice(originals), chance), chance.choice(OPTIONS)
        try:
            table = acereg.read_table(io.BytesIO(content), **options)
        except ValueError as error:
            if "the input" not in str(error):  # ours all name the source
                raise AssertionError((content, options)) from error
        except Exception as error:
            raise AssertionError((content, options)) from error
        else:
            assert table.size > 0, (content, options)
            assert table.columns.is_unique
            tables += 1
    return tables


def test_damaged_files_are_read_or_refused():
    assert 200 < fuzz(seed=0, count=800) < 800
