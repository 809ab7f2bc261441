import pytest

from robot.drivers import check_safeguards
from robot.errors import RobotSettingError
from robot.settings import BrokerSettings, RobotSettings


@pytest.mark.parametrize(
    ("address", "meant"),
    [
        ("pi.local", ("pi.local", 1883)),
        (" 127.0.0.1:99 ", ("127.0.0.1", 99)),
        ("mqtt://Pi:1884/", ("Pi", 1884)),
        ("[::1]:1884", ("::1", 1884)),
    ],
)
def test_an_address_is_read_as_people_type_it(address, meant):
    assert BrokerSettings(address=address).host_and_port == meant


@pytest.mark.parametrize("address", ["", ":1883", "pi:0", "pi:65536", "pi:x", "a..b", "ann:secret@pi:1883"])
def test_a_bad_address_is_refused_without_being_quoted(address):
    with pytest.raises(ValueError, match="HOST:PORT") as refusal:
        BrokerSettings(address=address)
    assert "secret" not in str(refusal.value)


def test_settings_never_show_the_password():
    assert "secret" not in f"{BrokerSettings(user='ann', password='secret')}"


@pytest.mark.parametrize("name", ["a/b", "#", "+", "..", "a b", "a\n"])
def test_a_name_cannot_reach_another_topic_or_folder(name):
    with pytest.raises(ValueError, match="name takes only"):
        RobotSettings(name=name)


def test_the_wheelchair_driver_brings_its_preset_which_can_only_be_lowered():
    assert RobotSettings(driver="wheelchair").limits.speed == 0.3
    assert RobotSettings(driver="wheelchair", max_speed=0.2).limits.speed == 0.2
    with pytest.raises(ValueError, match="at most"):
        RobotSettings(driver="wheelchair", max_speed=0.4)


@pytest.mark.parametrize(
    ("wiring", "missing"),
    [
        ({"driver": "wheelchair", "port": "/dev/x"}, "stop switch"),
        ({"driver": "wheelchair", "stop_pin": 5}, "stops by itself"),
        ({"driver": "gpio", "stop_pin": 5}, "stops by itself"),
        ({"driver": "pitank", "stop_pin": 5, "heartbeat_pin": 6}, "stops by itself"),
        ({"driver": "wheelchair", "arduino_stop": True, "heartbeat_pin": 6}, "uses no Arduino"),
    ],
)
def test_a_wheelchair_is_refused_without_its_safeguards(wiring, missing):
    with pytest.raises(RobotSettingError, match=missing):
        check_safeguards(RobotSettings(preset="wheelchair", **wiring))
