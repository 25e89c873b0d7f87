"""A result as terminal text, JSON, Markdown or HTML."""
