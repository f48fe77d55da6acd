"""From requests to a level for each output. Only `lights` and `holds` keep time."""
