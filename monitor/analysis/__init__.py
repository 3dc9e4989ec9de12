"""What the beats and the signal mean: rate, quality, rhythm, alarms, waves and HRV."""
