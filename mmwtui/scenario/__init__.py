"""Scenarios: their schema and validation, the file readers, and the presets."""
