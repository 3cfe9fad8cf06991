"""Runs the engines on background threads, and posts snapshots of them to the screen."""
