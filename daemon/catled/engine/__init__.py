"""The engine keeps the state of all LEDs, changes it in transactions, and shows it on the chips.

Start with `engine.py`, which says how. `bases` and `holds` have the changes that callers can make.
"""
