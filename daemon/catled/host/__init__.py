"""This package talks to the system around the daemon: the journal, systemd, logind and sysfs."""
