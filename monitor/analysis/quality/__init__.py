"""Whether a lead holds an ECG that can be believed."""
