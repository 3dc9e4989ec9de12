"""What a column or a channel is: its name, its likeness to an ECG, and the choice among them."""
