"""The system around the daemon: the journal, the service manager, suspend and sysfs."""
