"""AWARE: links and powers chosen by their true rates."""
