"""From requests to a level for each output. Only `painter` and `holds` keep time."""
