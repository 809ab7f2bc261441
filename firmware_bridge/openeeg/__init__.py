"""OpenEEG amplifiers (ModularEEG, Olimex EEG-SMT): their packets, and their serial port."""
