import signal
from typing import Annotated

from typer import BadParameter, Option

from edge.cli import options


def teleop(
    broker: options.Broker = None,
    name: options.RobotName = None,
    speed: Annotated[float, Option("--speed", metavar="SHARE", help="Share of full power, up to 1.")] = 0.5,
    config: options.LiveConfigFile = None,
) -> None:
    """Drive with the arrow keys, to check the wiring. Raise the wheels first.

    Start `flickerdrive robot` in another terminal, and end `flickerdrive run`.
    """
    import robot.teleop
    from edge.config import load_config

    if not 0 < speed <= 1:
        raise BadParameter("give a number above 0 and up to 1, such as 0.5", param_hint="--speed")
    settings = load_config(config, {"broker.address": broker, "robot.name": name})
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so the terminal is put back
    robot.teleop.teleop(settings.broker, settings.robot.name, speed)
