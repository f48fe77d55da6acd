"""This package turns text into values and back: quantities, colours, states and conditions."""
