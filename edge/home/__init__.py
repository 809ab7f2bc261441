"""Installing as services, and finding out what is wrong."""
