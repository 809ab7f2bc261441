"""The published SSVEP methods, each behind the same interface as our decoder."""
