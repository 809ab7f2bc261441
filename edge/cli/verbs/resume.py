import sys

from edge.cli import options


def resume(
    broker: options.Broker = None, name: options.RobotName = None, config: options.LiveConfigFile = None
) -> None:
    """Let a halted robot take commands again. It does not move until it gets a new one."""
    from edge.config import load_config
    from robot import halting
    from robot.remote import Remote

    settings = load_config(config, {"broker.address": broker, "robot.name": name})
    with Remote(settings.broker, settings.robot.name) as remote:
        was_halted = halting.resume(remote)
    print(f"{remote.name} {'can be driven again' if was_halted else 'was not halted'}.", file=sys.stderr)
