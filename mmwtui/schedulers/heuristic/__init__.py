"""Methods that aim near the largest weight, at a cost that stays low."""
