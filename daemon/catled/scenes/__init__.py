"""Scenes, and the facts that start them."""
