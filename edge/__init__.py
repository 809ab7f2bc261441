"""Decoder, pilot, daemon, configuration and command line."""
