"""What every layer may use: readable text, and files that are never half written."""
