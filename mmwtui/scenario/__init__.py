"""What the user asked for: the schema, the TOML and CSV readers, the presets."""
