"""Everything that draws. No other package imports Qt."""
