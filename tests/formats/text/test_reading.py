import bz2
import gzip
import lzma
from pathlib import Path

import pytest

from twdp import InputError, InputWarning, LimitError
from twdp.formats.text import reading
from twdp.formats.text.reading import read_text

SAMPLE = "node,weight\nZürich,1\nCafé,2\n"
PACKERS = [gzip.compress, bz2.compress, lzma.compress]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(write, encoding, line_end):
    assert read_text(write("a", SAMPLE.replace("\n", line_end).encode(encoding))) == SAMPLE


def test_western_code_page_is_read_with_a_note(write):
    with pytest.warns(InputWarning, match="a, line 2"):
        assert read_text(write("a", SAMPLE.encode("cp1252"))) == SAMPLE


def test_other_code_pages_must_be_named(write):
    write("a", "node\nМосква\n".encode("cp1251"))  # noqa: RUF001
    with pytest.raises(InputError, match=r"a, line 2: .* encoding="):
        read_text("a")
    assert read_text("a", "cp1251").split()[1] == "Москва"
    with pytest.raises(InputError, match="not a known text encoding"):
        read_text("a", "klingon")


def test_mixed_encodings_are_refused(write):
    with pytest.raises(InputError, match="line 5"):
        read_text(write("a", SAMPLE.encode() + SAMPLE.encode("cp1252")))


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_known_by_content(write, pack):
    assert read_text(write("a", pack(SAMPLE.encode()))) == SAMPLE
    with pytest.raises(InputError, match="cut short"):
        read_text(write("a", pack(SAMPLE.encode())[:-9]))


@pytest.mark.parametrize("pack", PACKERS)
def test_a_small_file_cannot_unpack_to_a_huge_one(write, pack):
    with pytest.raises(LimitError, match="200 times"):
        read_text(write("a", pack(b"0" * 3_000_000)))


def test_the_size_limit_matches_the_manual():
    manual = (Path(__file__).parents[3] / "docs" / "formats.md").read_text("utf-8")
    assert f"after unpacking | {reading.MAX_FILE_BYTES >> 20} MiB |" in manual


def test_size_limit_before_and_after_unpacking(write, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 100)
    assert read_text(write("a", "a" * 100)) == "a" * 100
    for content in b"a" * 101, gzip.compress(b"a" * 101):
        with pytest.raises(LimitError):
            read_text(write("a", content))


@pytest.mark.parametrize(
    ("content", "cause"), [(b"PK\x03\x04", "workbook"), (b"a,b,c,d\nef\0", "line 2: a zero byte")]
)
def test_what_is_not_text(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(write("a", content))
