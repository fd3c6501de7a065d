"""What every check needs: exact arithmetic, the document and its instance, and the rule for branch-and-bound trees."""
