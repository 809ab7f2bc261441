"""Turns headsets and files into blocks of integer samples, and writes recordings."""
