"""The pictures of each kind of report."""
