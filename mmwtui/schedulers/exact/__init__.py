"""Methods that reach the largest weight in every frame, or refuse."""
