"""What outlives the process: bases and the dimmer across boots, and holds too across restarts."""
