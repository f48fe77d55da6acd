"""This package runs the scenes of the config, and follows the facts that start them."""
