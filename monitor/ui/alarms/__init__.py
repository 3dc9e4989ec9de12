"""Showing and sounding the alarms."""
