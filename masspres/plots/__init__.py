"""From a result to a matplotlib figure."""
