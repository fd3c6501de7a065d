"""From a column's cells to exact numbers, dates and times."""
