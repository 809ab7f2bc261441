import subprocess
import tempfile
from pathlib import Path

import pytest

from robot.broker import BrokerLink
from robot.errors import RobotError, RobotSettingError
from robot.protocol import Status, encode, topic
from robot.remote import Remote
from robot.settings import BrokerSettings
from tests.parts.mosquitto import Mosquitto
from tests.parts.processes import wait_for


def link_to(address, heard=None, **settings):
    heard = [] if heard is None else heard
    return BrokerLink(BrokerSettings(address=address, **settings), ["t"], lambda _, said: heard.append(said))


def echoes(link, heard):
    link.wait(20)
    heard.clear()
    link.publish("t", b"hello")
    return wait_for(lambda: heard, "the echo") == [b"hello"]


@pytest.fixture(scope="module")
def locked():
    """A Mosquitto that wants TLS and a password."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=broker"
        for command in (
            f"{certify} -addext subjectAltName=IP:127.0.0.1 -keyout key -out certificate",
            f"{certify} -keyout other-key -out other-certificate",
            "mosquitto_passwd -c -b users ann sésame",
        ):
            subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
        for path in (folder, *folder.iterdir()):
            path.chmod(0o755)  # started by root, Mosquitto reads them as another user
        settings = f"certfile {folder}/certificate\nkeyfile {folder}/key\npassword_file {folder}/users\n"
        with Mosquitto(folder, settings) as mosquitto:
            yield mosquitto.address, folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tls_and_a_password_file_get_in(locked, tmp_path, encoding):
    address, folder = locked
    (tmp_path / "secret").write_text("sésame\r\n", encoding)
    settings = {"user": "ann", "password_file": f"{tmp_path}/secret", "ca_file": f"{folder}/certificate"}
    with link_to(address, heard := [], **settings) as link:
        assert echoes(link, heard)


@pytest.mark.parametrize(
    ("password", "certificate", "cure"),
    [
        ("wrong-word", "certificate", "Check user and password"),
        ("sésame", "other-certificate", "Check ca_file"),
        ("sésame", "", "whether it needs tls"),
    ],
)
def test_a_refusal_names_the_cure_and_not_the_password(locked, password, certificate, cure):
    address, folder = locked
    ca_file = certificate and f"{folder}/{certificate}"
    with link_to(address, user="ann", password=password, ca_file=ca_file) as link:
        wait_for(lambda: cure in link.problem, cure)
        with pytest.raises(RobotError, match=cure) as refusal:
            link.wait(0.3)
    assert password not in str(refusal.value)


@pytest.mark.parametrize("setting", ["password_file", "ca_file"])
@pytest.mark.parametrize("file", ["missing", "empty"])
def test_an_unusable_file_is_a_wrong_setting(tmp_path, setting, file):
    (tmp_path / "empty").touch()
    with pytest.raises(RobotSettingError, match=setting):
        BrokerLink(BrokerSettings(user="ann", **{setting: str(tmp_path / file)}), [], print)


def test_the_link_comes_back_and_what_was_said_meanwhile_is_dropped(broker):
    with link_to(broker.address, heard := []) as link:
        assert echoes(link, heard)
        broker.stop()
        wait_for(lambda: "connection refused" in link.problem, "the loss")
        link.publish("t", b"late")
        broker.start()
        assert echoes(link, heard)
        assert link.problem == ""


def test_a_failing_listener_does_not_end_the_link(broker):
    heard = []
    with BrokerLink(BrokerSettings(address=broker.address), ["t"], lambda _, n: heard.append(int(n))) as link:
        link.wait(20)
        link.publish("t", b"no number")
        link.publish("t", b"7")
        assert wait_for(lambda: heard, "the second message") == [7]


def test_a_remote_takes_no_retained_status_but_hears_other_retained_leaves(broker):
    with link_to(broker.address, heard := []) as link:
        link.wait(20)
        for leaf in ("status", "note"):
            link.publish(topic("tank", leaf), encode(Status(lease="old", state="stopped")), retain=True)
        assert echoes(link, heard)
        notes = []
        with Remote(BrokerSettings(address=broker.address), "tank", listen={"note": notes.append}) as remote:
            remote.link.wait(20)
            link.publish(topic("tank", "note"), b"live")
            wait_for(lambda: len(notes) == 2, "both notes")
            assert remote.latest is None


def test_a_refusal_by_another_machine_names_mosquittos_default(monkeypatch):
    def refuse(*_, **__):
        raise ConnectionRefusedError

    monkeypatch.setattr("socket.create_connection", refuse)
    with link_to("tank.invalid") as link:
        wait_for(lambda: "`listener` line" in link.problem, "the cure")


def test_a_user_who_hears_no_robot_is_told_of_the_access_list(broker):
    with Remote(BrokerSettings(address=broker.address, user="ann"), "tank") as remote:
        remote.link.wait(20)
        with pytest.raises(RobotError, match="access list let ann"):
            remote.wait(0.1)
