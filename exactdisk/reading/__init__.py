"""From a file or a Python object to an `Instance`, one way: bytes, table, roles, geometry."""
