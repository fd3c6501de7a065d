"""`maxcover`: the most weight under m equal shapes."""
