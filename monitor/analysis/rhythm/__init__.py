"""What the beats mean: their labels, the rate, the rhythm and the alarms."""
