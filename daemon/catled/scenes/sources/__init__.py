"""Each source reports readings for some kinds of fact, and is imported only if one is used."""
