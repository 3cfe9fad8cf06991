"""What the user asked for: the schema, its checks, the readers of files, the presets."""
