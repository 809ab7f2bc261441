"""The daemon: thin shells that connect headset, decoder, pilot, screen and robot."""
