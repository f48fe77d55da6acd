"""What the event loop runs things with: hooks, timers, alarms and worker threads."""
