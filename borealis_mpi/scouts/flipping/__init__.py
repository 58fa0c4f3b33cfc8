"""One assignment with its local fields, for the searches that flip a variable at a time."""
