"""Real parts for tests and benchmarks: a broker, an X server, processes, recordings."""
