"""Training the networks that judge each lead and join their beats: python -m training.quality"""
