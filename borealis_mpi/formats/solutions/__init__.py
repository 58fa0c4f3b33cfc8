"""Solutions in each field's usual form."""
