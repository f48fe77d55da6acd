"""This package simulates a board whose chips know only what reaches their pins.

Each family's model.py is written from the datasheets, and shares no encoding, table or timing with
its driver. Where a datasheet promises nothing, it does what is least convenient.
"""
