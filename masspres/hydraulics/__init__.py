"""Head loss, configurations and the flow solvers."""
