import sys

from edge.cli import options


def halt(
    broker: options.Broker = None, name: options.RobotName = None, config: options.LiveConfigFile = None
) -> None:
    """Stop the robot until `resume`. A restart does not undo it."""
    from edge.config.reading import load_for_halt
    from robot import halting
    from robot.remote import Remote

    settings = load_for_halt(config, {"broker.address": broker, "robot.name": name})
    with Remote(settings.broker, settings.robot.name) as remote:
        halting.halt(remote)
    print(f"{remote.name} is halted. To go on: flickerdrive resume", file=sys.stderr)
