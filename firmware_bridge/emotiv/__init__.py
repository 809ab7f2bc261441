"""Emotiv EPOC and EPOC+: their keys, their reports, and their USB dongle."""
