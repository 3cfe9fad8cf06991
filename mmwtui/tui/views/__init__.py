"""What the screen shows. Each view is a pure function from a scene to cells."""
