"""What is left for a person to do after installing."""

import socket
from collections.abc import Iterator
from pathlib import Path

from edge.home import layout
from edge.home.logins import login
from edge.home.steps import is_live
from edge.home.wishes import Goal, login_settings


def next_steps(goal: Goal, root: Path) -> Iterator[str]:
    installation, robot = goal.installation, goal.config.robot
    here = f"{socket.gethostname().partition('.')[0]}.local"
    if not is_live(root):
        yield f"The files are under {root}. To add the program and the users, install once in that system."
    else:
        yield "flickerdrive is running, and starts at power-on. Check everything with: flickerdrive doctor"
    uses_our_logins = Path(goal.config.broker.password_file).parent == layout.PASSWORDS
    if not goal.has_login and (installation.hosts_broker or uses_our_logins):
        lines = (
            f'    {key.removeprefix("broker.")} = "{text}"' for key, text in login_settings(goal).items()
        )
        yield f"{layout.CONFIG} is as you left it. Set this under [broker], and install again:"
        yield from lines
    if installation.has_motors and robot.driver == "sim":
        yield f"The robot is the simulator. For motors, set driver under [robot] in {layout.CONFIG}"
    if installation.drives:
        page = goal.config.page
        host, port = page.host_and_port
        yield f"The carer's page: http://{here if page.on_network else host}:{port}/"
    else:
        yield "`flickerdrive halt` works on the driver's Pi. Here: sudo systemctl stop flickerdrive-robot"
    if goal.has_page_password:
        yield f"This shows its password: sudo cat {layout.PAGE_PASSWORD}"
    if installation.role == "driver":
        broker = here if installation.hosts_broker else "{}:{}".format(*goal.config.broker.host_and_port)
        yield (
            "On the robot's Pi, in a clone, with your own motor driver in place of gpio:\n"
            f"    sudo systemd/install --role robot --broker {broker} --name {robot.name} --driver gpio\n"
            f"It asks for a password. On the broker's Pi, this shows it:\n"
            f"    sudo cat {layout.PASSWORDS / login(robot.name, 'robot')}"
        )
