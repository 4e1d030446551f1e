"""Files to and from the model and the results."""
