"""`catledctl legend` draws a config's scenes, as the table of lights in a product's manual."""
