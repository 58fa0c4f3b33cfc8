"""From bytes to rows of words, and the guess at their format."""
