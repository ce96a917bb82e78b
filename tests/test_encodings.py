# ruff: noqa: RUF001
import warnings

import pytest
from gnuradio.aerolink.errors import AerolinkWarning, InputError
from gnuradio.aerolink.files.encodings import decode
from gnuradio.aerolink.files.text import read_text, read_toml
from hypothesis import given, settings, strategies as st

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("encoding", "named", "texts"),
    [
        ("cp1252", "Windows-1252", ["Zürich", "São Paulo,Málaga", "Größe (°)", "Ærø", "à Orléans", "L’Haÿ"]),
        ("cp1251", "Windows-1251", ["СОКОЛ1,БЕРКУТ2", "Сокол", "Аэрофлот 123", "Ан-2"]),
        ("koi8-r", "koi8-r", ["Сокол,Беркут"]),
        ("cp866", "cp866", ["Сокол,Беркут"]),
        ("gbk", "gb18030", ["国航101,东航202", "中国国际航空", "驰轿冲灰驰轿"]),
        ("big5", "big5", ["中華航空,長榮航空"]),
        ("cp949", "cp949", ["대한항공101,아시아나202", "독수리"]),
        ("cp932", "cp932", ["日本航空101,全日空202", "はやぶさ", "ハヤブサ1"]),
    ],
)
def test_a_few_names_in_a_code_page_are_read_and_the_guess_is_told(encoding, named, texts):
    for text in texts:
        with pytest.warns(AerolinkWarning, match=f"guessed as {named}"):
            assert decode(f"1,{text},2\n".encode(encoding), "file") == f"1,{text},2\n"


def test_where_two_fit_both_are_shown():
    with pytest.warns(AerolinkWarning, match="gb18030.*海鸥"):
        decode("海鸥".encode("gbk"), "file")


def test_signs_and_stated_encodings_need_no_warning():
    assert decode("angle (°),5 ± 1 µs".encode("cp1252"), "file") == "angle (°),5 ± 1 µs"
    assert decode("Łódź".encode("cp1250"), "file", "cp1250") == "Łódź"
    assert decode('<?xml version="1.0" encoding="ISO-8859-7"?>Γεράκι'.encode("iso8859-7"), "file").endswith("Γεράκι")


def test_an_encoding_that_is_given_does_not_spoil_utf8():
    with pytest.warns(AerolinkWarning, match="cp1251 is not used"):
        assert decode("Łódź".encode(), "file", "cp1251") == "Łódź"


@pytest.mark.parametrize("name", ["Zürich", "СОКОЛ1", "国航"])
def test_utf8_with_a_stray_byte_stays_utf8(name):
    with pytest.warns(AerolinkWarning, match="UTF-8, though line 2 has a stray byte"):
        assert decode(f"{name}\n".encode() + b"5\xb0\n" * 9, "file") == f"{name}\n" + "5°\n" * 9


def test_zeros_are_padding_only_at_the_end_of_text(tmp_path):
    (path := tmp_path / "file").write_bytes(b"a,b,c,d\n1,2,3,4\n\0\0")
    assert read_text(path) == "a,b,c,d\n1,2,3,4\n"
    path.write_bytes(b"a,b,c,d\n1,\0,3,4\n")
    with pytest.raises(InputError, match="binary"):
        read_text(path)


def test_a_whole_number_too_long_for_python_is_refused(tmp_path):
    (tmp_path / "file").write_text("a = " + "9" * 5000)
    with pytest.raises(InputError, match="not valid TOML"):
        read_toml(tmp_path / "file")


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.binary(max_size=12).filter(lambda junk: b"\0" not in junk))
def test_no_bytes_change_the_numbers_around_them(junk):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AerolinkWarning)
        text = decode(b"40.5," + junk + b",-30.25", "file")
    assert text.startswith("40.5,") and text.endswith(",-30.25")
