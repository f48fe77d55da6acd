"""From text to values and back: quantities, colours, states and conditions."""
