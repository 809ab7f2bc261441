import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.encoding import decode_text, detect_encoding


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_the_same_however_it_was_saved(encoding, end):
    assert decode_text(f"unit = µV{end}name = René".encode(encoding)) == "unit = µV\nname = René"


def test_a_head_that_ends_inside_a_character_is_still_utf8():
    assert detect_encoding("O1 µ".encode()[:-1]) == "utf-8"


@given(st.binary())
def test_any_bytes_give_text_with_plain_line_ends(data):
    assert "\r" not in decode_text(data)


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_stray_byte_leaves_the_other_accents_whole(mark):
    assert decode_text(mark + "René ".encode() + b"5 \xb5V") == "René 5 µV"


def test_a_code_page_that_spells_utf8_by_chance_is_still_a_code_page():
    assert decode_text("„Fuß“ für René".encode("cp1252")) == "„Fuß“ für René"
