"""`catledctl watch` shows the LEDs live, with the scenes, chips, holds and faults."""
