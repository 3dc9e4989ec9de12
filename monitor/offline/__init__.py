"""Whole files: analysing, correcting, reporting, scoring, fitting a model, and exporting."""
