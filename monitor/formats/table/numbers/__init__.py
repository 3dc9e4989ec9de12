"""From lines to numbers: the dialect of the rows, and the spelling of each cell."""
