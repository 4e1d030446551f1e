"""One module to a command of the command line."""
