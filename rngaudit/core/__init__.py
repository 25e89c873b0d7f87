"""Results, verdicts, tail probabilities, error control and errors."""
