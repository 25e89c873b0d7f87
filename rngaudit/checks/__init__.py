"""Statistical tests, one per file: kernel, null law and explanation."""
