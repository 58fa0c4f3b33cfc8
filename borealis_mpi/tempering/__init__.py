"""The ladder, the exchange between ranks, the run loop and its stopping rules."""
