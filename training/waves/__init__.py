"""Training the network that finds wave boundaries: python -m training.waves"""
