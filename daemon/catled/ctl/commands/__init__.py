"""Each module here implements one verb of catledctl, or a few related ones."""
