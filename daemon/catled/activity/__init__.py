"""catled-activity tells the daemon that someone uses the device, and nothing more.

It is a process of its own so that the daemon, which anyone may call, never sees a key.
"""
