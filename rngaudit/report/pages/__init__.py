"""One module per kind of result, each with its class `RESULT` and `build(result)`."""
