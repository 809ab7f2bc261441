import pytest

from edge.config import load_config
from edge.live.messages import Request
from tests.parts.home import Home
from tests.parts.processes import wait_for

pytestmark = pytest.mark.live


@pytest.fixture
def home(tmp_path):
    with Home(tmp_path, window=False) as home:
        wait_for(lambda: (view := home.onlooker.watch()) and view.health.state == "standby", "standby")
        yield home


def ask(home, name, timeout_s=30, **fields):
    onlooker = home.onlooker
    onlooker.publish("request", Request(id=name, token=onlooker.view.token, **fields))
    return wait_for(
        lambda: (answer := onlooker.watch().answer) and answer.id == name and answer, name, timeout_s
    )


def test_a_change_is_saved_and_used_and_a_bad_one_changes_nothing(home):
    assert ask(home, "good", want="settings", sensitivity="cautious", targets={"left": 9, "back": 11}).ok
    assert [target.frequency_hz for target in home.onlooker.view.targets] == [9, 11]
    saved = home.config.read_text()
    config = load_config(home.config)
    assert (config.decoder.sensitivity, config.pilot.longest_move_s) == ("cautious", 120)
    for name, fields in {
        "too close": {"targets": {"left": 9, "back": 9.01}},
        "no such level": {"sensitivity": "wild"},
        "no such profile": {"person": "nobody"},
        "a path": {"person": "../config"},
    }.items():
        assert not ask(home, name, want="settings", **fields).ok
    assert home.config.read_text() == saved


def test_nothing_is_changed_while_moving_or_by_a_replayed_request(home):
    stale = Request(want="settings", id="stale", token=home.onlooker.view.token, sensitivity="eager")
    home.drive_forward()
    answer = ask(home, "moving", want="settings", sensitivity="eager")
    assert (answer.ok, answer.text) == (False, "Stop the robot first.")
    home.amplifier.look_at(None)
    wait_for(lambda: home.onlooker.watch().health.state == "ready", "the stop")
    for payload in (stale, b"[" * 4000, b"\xff", b'{"want": "settings"}'):
        home.onlooker.publish("request", payload)
    seen = len(home.onlooker.commands)
    wait_for(lambda: len(home.onlooker.commands) > seen + 8, "the daemon to go on")
    assert load_config(home.config).decoder.sensitivity == "balanced"
