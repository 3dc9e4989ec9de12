"""Denoising with a model of the patient's own beat."""
