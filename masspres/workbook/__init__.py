"""What the notebooks call: displays, controls and exercises."""
