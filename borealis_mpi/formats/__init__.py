"""Text in, problems out."""
