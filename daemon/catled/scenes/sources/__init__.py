"""Where facts come from. A source is imported only when a config asks for one of its facts."""
