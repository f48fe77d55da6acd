"""`catledctl demo` runs the real daemon on a private bus and a simulated board."""
