"""From reports to tracks."""
