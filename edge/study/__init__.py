"""Tools for research: cued trials, reports, and the comparison of methods. The daemon never imports them."""
