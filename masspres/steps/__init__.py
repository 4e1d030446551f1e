"""One module to a step: from a scheme and earlier results to a result."""
