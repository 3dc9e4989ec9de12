"""WFDB, PhysioNet's format: a text header, signal files and annotation files."""
