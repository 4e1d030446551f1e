"""The remedies of steps 9 and 10: how each is sized, applied to a scheme, costed and appraised."""
