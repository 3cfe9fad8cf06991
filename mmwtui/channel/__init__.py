"""The channel as it changes: its state, and the sources that change it."""
