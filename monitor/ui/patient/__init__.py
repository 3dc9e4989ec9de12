"""The controls of the simulated patient."""
