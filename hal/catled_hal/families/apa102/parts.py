"""This table lists the clocked pixels. We had neither datasheet, so their supply is assumed."""

from ...strips import StripPart

PARTS = {
    model: StripPart(model, order_code, channels=3, min_supply_volts=4.5, order="BGR")
    for model, order_code in (
        ("APA102", r"APA-?102C?(?:-[A-Z0-9-]+)?"),
        ("SK9822", r"SK-?9822(?:-[A-Z0-9-]+)?"),
    )
}
