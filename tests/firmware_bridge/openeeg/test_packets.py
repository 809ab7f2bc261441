import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.openeeg.packets import P2Parser, P3Parser, encode_p2, openeeg_stream, parser_for
from tests.firmware_bridge.wire import encode_p3, feed_in_chunks, same, some_counts
from tests.parts.shared import shared

FORMATS = pytest.mark.parametrize(("parser", "encode"), [(P2Parser, encode_p2), (P3Parser, encode_p3)])


@pytest.mark.parametrize(
    ("name", "samples", "first"),
    [
        ("2_channel_test", 84545, [535, 480, 493, 465, 454, 433]),
        ("emg", 29668, [595, 497, 491, 467, 460, 440]),
        ("ekg_chn1", 19878, [518, 512, 505, 498, 512, 512]),
    ],
)
def test_real_capture_gives_its_known_values_however_it_is_chunked(name, samples, first):
    data = shared(f"captures/{name}.arc").read_bytes()[256:]
    whole = parser_for(data[:200]).feed(data)
    assert (len(whole), whole.lost.sum(), whole.counts[0].tolist()) == (samples, 0, first)
    assert same(feed_in_chunks(P2Parser(), data, [1, 16, 17, 18, 4096, 3]), whole)
    assert same(feed_in_chunks(P2Parser(), data[: 16 + 17 * 300], [1]), whole[:300])


def test_p2_is_written_as_the_firmware_writes_it():
    assert encode_p2([[535, 2000, -4]], 0x197).hex(" ", -4) == "a55a0297 021703ff 00000200 02000200 00"


def test_p3_example_from_the_format_description():
    assert P3Parser(2).feed(bytes.fromhex("080F007FC7")).counts.tolist() == [[512, 1023]]


def test_mid_scale_is_zero_microvolts():
    block = P2Parser().feed(encode_p2([[512, 514, 0]]))
    assert openeeg_stream().microvolts(block)[0, :3].tolist() == [0, 1, -256]


@pytest.mark.parametrize("channels", [2, 4, 6])
def test_p3_and_its_width_are_told_from_mid_packet(channels):
    counts = some_counts(12, channels)
    data = encode_p3(counts, 60)[3:]
    parser = parser_for(data)
    assert (parser.name, parser.channels) == ("P3", channels)
    assert np.array_equal(parser.feed(data).counts, counts[1:])


@pytest.mark.parametrize(
    "data",
    [b"", bytes(9999), b"\xff" * 9999, b"12.5 \xc2\xb5V\n" * 999, np.random.default_rng(0).bytes(1 << 20)],
    ids=["nothing", "zeros", "ones", "text", "noise"],
)
def test_other_bytes_are_neither_format(data):
    assert parser_for(data) is None


@FORMATS
def test_packet_that_lost_any_run_of_bytes_is_lost_and_no_other(parser, encode):
    counts = some_counts(9)
    before, packet, after = encode(counts[:4]), encode(counts[4:5], 4), encode(counts[5:], 5)
    for start in range(len(packet)):
        for end in range(start + 1, len(packet) + 1):
            block = parser().feed(before + packet[:start] + packet[end:] + after)
            assert len(block) == 9
            assert block.lost[4]
            assert block.lost.sum() <= (1 if parser is P2Parser else 2)  # P3's end mark starts the next
            assert np.array_equal(block.counts[~block.lost], counts[~block.lost])


@FORMATS
@given(
    garbage=st.binary(max_size=300), cut=st.integers(0, 200), sizes=st.lists(st.integers(1, 40), min_size=1)
)
def test_parser_recovers_from_garbage_whatever_the_chunking(parser, encode, garbage, cut, sizes):
    counts = some_counts(40)
    data = encode(counts[:20])[:cut] + garbage + encode(counts[20:], 20)
    whole = parser().feed(data)
    assert np.array_equal(whole.counts[-16:], counts[-16:])
    assert not whole.lost[-16:].any()
    assert same(feed_in_chunks(parser(), data, sizes), whole)
