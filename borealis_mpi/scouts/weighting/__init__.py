"""The focused search with clause weights."""
