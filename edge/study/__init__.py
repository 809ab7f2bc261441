"""Tools for research: cued trials, reports, and the comparison of methods. The daemon never imports them."""

import logging

logging.getLogger("matplotlib").setLevel(logging.WARNING)  # its first import tells of its font cache
