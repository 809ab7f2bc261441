"""Works out whether the accounts that run the system may open its files and devices."""

import grp
import os
import pwd
import shlex
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from edge.config import Config
from edge.home import layout
from edge.home.doctor.finding import Finding
from edge.home.layout import Installation
from firmware_bridge.sources import parse_spec

READ, WRITE, ENTER = os.R_OK, os.W_OK, os.X_OK
HIDDEN_FROM_SERVICES = ("/home", "/root", "/tmp", "/var/tmp")  # by ProtectHome and PrivateTmp
REINSTALL = "Run: sudo flickerdrive install"

Need = tuple[Path, int]


def check(config: Config, installation: Installation | None, *, headless: bool) -> list[Finding]:
    if not installation:
        devices = [*_driving_devices(config, screen=False), *_motor_devices(config)]
        problems = [_refused_to_us(path) for path, rights in devices if _is_refused(path, rights)]
    else:
        problems = []
        if installation.drives:
            problems += _hidden_from_the_daemon(config)
            needs = [*_daemon_files(config), *_driving_devices(config, screen=not headless)]
            problems += refusals(layout.DAEMON_USER, needs)
        if installation.has_motors:
            problems += refusals(layout.ROBOT_USER, [(layout.CONFIG, READ), *_motor_devices(config)])
    findings = [Finding("permissions", "FAILED", problem) for problem in problems]
    if installation and (config.page.password or config.broker.password):
        cure = "Put it in a file of its own, and name that as password_file"
        findings.append(
            Finding("permissions", "warning", f"every account can read the config's password. {cure}")
        )
    return findings or [
        Finding("permissions", "ok", "the files and the devices that are plugged in can open")
    ]


def refusals(user: str, needs: Iterable[Need]) -> Iterator[str]:
    """Judged from owners and modes, as only root could try it as that user."""
    try:
        account = pwd.getpwnam(user)
    except KeyError:
        yield f"there is no user {user}. {REINSTALL}"
        return
    groups = os.getgrouplist(user, account.pw_gid)
    for path, rights in needs:
        with suppress(OSError):  # a part that is missing is another check's finding
            status = path.stat()
            shift = 6 if status.st_uid == account.pw_uid else 3 if status.st_gid in groups else 0
            if status.st_mode >> shift & rights != rights:
                yield f"{user} may not {'write to' if rights & WRITE else 'read'} {path}. {_cure(user, path)}"


def _cure(user: str, path: Path) -> str:
    if path == layout.CONFIG:
        return f"Run: sudo chmod 644 {path}"
    if path.is_char_device():
        status = path.stat()
        shared = status.st_gid and status.st_mode & 0o060 == 0o060
        join = f"Run: sudo adduser {user} {_group_of(path)}; sudo reboot"
        return join if shared else f"{REINSTALL}, and plug it in again"
    if path == layout.CONFIG.parent or path.parent == layout.PASSWORDS:
        return REINSTALL
    return f"Run: sudo chown {user}: {shlex.quote(str(path))}"


def _is_refused(path: Path, rights: int) -> bool:
    return os.access(path, os.F_OK) and not os.access(path, rights)


def _refused_to_us(path: Path) -> str:
    if not path.stat().st_gid:
        return f"you may not open {path}. Add the udev rules with: sudo flickerdrive install"
    return f"you may not open {path}. Run: sudo adduser $USER {_group_of(path)}, then log in again"


def _group_of(path: Path) -> str:
    group_id = path.stat().st_gid
    try:
        return grp.getgrgid(group_id).gr_name
    except KeyError:
        return str(group_id)


def _daemon_files(config: Config) -> Iterator[Need]:
    yield from ((layout.CONFIG, READ), (layout.CONFIG.parent, WRITE | ENTER))
    yield from ((path, READ) for path in _named_files(config))
    yield Path(config.recording.folder or layout.STATE / "recordings"), WRITE | ENTER


def _named_files(config: Config) -> list[Path]:
    named = [config.decoder.profile, config.screen.image, config.page.password_file]
    named += [config.broker.password_file, config.broker.ca_file]
    return [Path(name) for name in named if name]


def _hidden_from_the_daemon(config: Config) -> Iterator[str]:
    for path in [*_named_files(config), Path(config.recording.folder)]:
        if any(map(path.is_relative_to, HIDDEN_FROM_SERVICES)):
            yield f"the services cannot see {path}. Move it into {layout.STATE}, and change the setting"


def _driving_devices(config: Config, *, screen: bool) -> Iterator[Need]:
    kind, argument = parse_spec(config.headset.source)
    paths = [
        Path(name[name.index("/dev/") :]) for name in (argument, config.screen.camera) if "/dev/" in name
    ]
    if kind == "openeeg" and not argument:
        paths += Path("/dev").glob("ttyUSB*")
    if kind == "emotiv":
        paths += _emotiv_dongles()
    if screen:
        paths += Path("/dev/dri").glob("card*")
    yield from ((path, READ | WRITE) for path in paths)


def _emotiv_dongles() -> list[Path]:
    from firmware_bridge.emotiv.dongle import USB_IDS

    names = (f"*:{vendor:04X}:{product:04X}.*/hidraw/*" for vendor, product in USB_IDS)
    return [Path("/dev", node.name) for name in names for node in Path("/sys/bus/hid/devices").glob(name)]


def _motor_devices(config: Config) -> Iterator[Need]:
    robot = config.robot
    if robot.driver == "sim":
        return
    if robot.port.startswith("/dev/"):
        yield Path(robot.port), READ | WRITE
    if robot.has_sensor_pins or not robot.port:
        yield Path(f"/dev/gpiochip{robot.gpio_chip}"), READ | WRITE
