"""Turns selections into commands, and decides when nothing may move. No I/O, no clock."""
