"""This package keeps each chip showing its levels, and reports when it does not.

`manager` holds one `Supervisor` for each chip and one `Supply` for each watched rail. Start with
`supervisor`, which explains how they work. `taps` and `trace` serve `catledctl trace`.
"""
