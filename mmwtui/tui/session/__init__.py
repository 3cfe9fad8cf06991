"""The engines behind the screen, on threads of their own, and the snapshots that they post."""
