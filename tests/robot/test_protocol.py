import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot.protocol import Command, Status, encode, parse_command, parse_status

MOVE = {"v": 1, "pilot": "a81f", "seq": 17, "lease": "k3J9x2", "action": "forward", "speed": 0.5}
STATUS = {"v": 1, "lease": "k3J9x2", "state": "stopped", "left": 0.0, "right": 0.0}
anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner, max_size=2),
    max_leaves=3,
)


def parse(fields):
    return parse_command(json.dumps(fields).encode())


def test_the_documented_messages_are_read_and_written():
    assert parse({**MOVE, "added": [1]}) == Command(**MOVE)
    assert json.loads(encode(Command(**MOVE))) == MOVE
    assert parse_status(json.dumps(STATUS).encode()) == Status(**STATUS)
    assert json.loads(encode(Status(**STATUS))).items() >= STATUS.items()


@pytest.mark.parametrize(
    "wrong",
    [
        {"v": 2},
        {"v": True},
        {"pilot": ""},
        {"pilot": "x" * 129},
        {"seq": "17"},
        {"seq": 1.5},
        {"lease": ["k"]},
        {"action": "jump"},
        {"speed": 1.01},
        {"speed": -0.5},
        {"speed": "0.5"},
        {"speed": True},
        {"speed": float("nan")},
        {"speed": float("inf")},
        {"padding": "x" * 4096},
    ],
    ids=lambda wrong: str(wrong)[:20],
)
def test_a_move_with_a_wrong_field_is_no_command(wrong):
    assert parse({**MOVE, **wrong}) is None


@pytest.mark.parametrize("missing", ["v", "pilot", "seq", "speed", "action"])
def test_a_move_with_a_missing_field_is_no_command(missing):
    assert parse({key: value for key, value in MOVE.items() if key != missing}) is None


@given(
    st.sampled_from(["stop", "halt"]),
    st.dictionaries(st.sampled_from(["v", "pilot", "seq", "lease", "speed"]), anything | st.floats()),
)
def test_a_stop_or_halt_counts_whatever_its_other_fields_hold(action, fields):
    assert parse({**fields, "action": action}).action == action


@pytest.mark.parametrize(
    "payload", [b"", b"null", b"[]", b"\xff\xfe", b'{"action":"\xff"}', b'{"x":' + b"[" * 4000, b"1" * 4000]
)
def test_nonsense_is_no_message(payload):
    assert parse_command(payload) is parse_status(payload) is None


@given(st.integers(0, 90), st.binary(max_size=4))
def test_a_damaged_move_never_raises(cut, noise):
    whole = encode(Command(**MOVE))
    command = parse_command(whole[:cut] + noise + whole[cut + 1 :])
    assert command is None or 0 <= command.speed <= 1
