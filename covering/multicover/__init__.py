"""`multicover`: m disks anywhere, each point in as many as it demands."""
