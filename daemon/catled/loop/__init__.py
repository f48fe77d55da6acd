"""This package has the event loop's building blocks: signals, timers and worker threads."""
