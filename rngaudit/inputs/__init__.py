"""Users' files, pipes and Python objects, as a stream or a column."""
