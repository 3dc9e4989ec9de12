"""The board: its ADC, its wire protocols, and real firmware on a simulated chip."""
