"""A reader for each file format. Each returns `NetworkTables`: its sites and links, unparsed."""
