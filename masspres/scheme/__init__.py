"""The validated, immutable data model."""
