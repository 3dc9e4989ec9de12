"""What the lines above the rows say: names, units, the rate and who was recorded."""
