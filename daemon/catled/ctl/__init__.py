"""This package is catledctl.

`verbs` lists the verbs, and `main` imports only the one that runs. They live in `commands`, `watch`
and `demo`. The other modules here are what they share.
"""
