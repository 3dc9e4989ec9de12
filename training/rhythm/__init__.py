"""Training the networks that judge beats and rhythms: python -m training.rhythm"""
