"""One ladder's copies, their exchange between ranks, and their rows of statistics."""
