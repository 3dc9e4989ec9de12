"""Training the detector's network: python -m training.detector"""
