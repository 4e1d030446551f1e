"""Executing the notebooks and rendering reports."""
