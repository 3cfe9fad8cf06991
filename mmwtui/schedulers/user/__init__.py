"""Loading, checking and running a scheduler that a user wrote."""
