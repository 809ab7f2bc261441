"""One module for each verb, holding a function of the same name.

A verb imports its work inside that function, so `--help` is quick and the daemon stays small.
"""
