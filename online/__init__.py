"""Online and dynamic problems, whose input comes one step at a time. Internal: users import `exactdisk`."""
