"""Generator families and the named catalogue."""
