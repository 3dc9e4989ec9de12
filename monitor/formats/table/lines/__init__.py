"""From a file's bytes to lines that hold one row each."""
