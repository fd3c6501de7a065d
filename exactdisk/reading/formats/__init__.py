"""Each format, from its bytes or its object to a `Table`. None of them says what a column means."""
