"""Whole files: analysing many, scoring the detector, fitting a model, and exporting."""
