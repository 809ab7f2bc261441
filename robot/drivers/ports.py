"""Says what is wrong with a serial port, and what to do about it."""

import errno
import termios

from robot.errors import RobotSettingError
from robot.settings import RobotSettings

PORT_ERRORS = (OSError, termios.error, ValueError)  # pyserial raises each, by call


def need_port(settings: RobotSettings) -> str:
    if not settings.port.strip():
        raise RobotSettingError(
            f"the {settings.driver} driver needs a port, such as --port /dev/ttyACM0. "
            "To list them: ls /dev/serial/by-id"
        )
    return settings.port.strip()


def explain(path: str, error: Exception) -> str:
    match getattr(error, "errno", None):
        case errno.ENOENT:
            return f"There is no {path}. Is the Arduino plugged in? To list ports: ls /dev/serial/by-id"
        case errno.EACCES:
            return f"Not allowed to open {path}. Run: sudo usermod -aG dialout $USER, then log in again"
        case errno.EAGAIN | errno.EBUSY if not isinstance(error, BlockingIOError):
            return f"Another program is using {path}. End it first"
        case _:
            return f"Cannot talk to the Arduino on {path}. Check the port's name and the cable"
