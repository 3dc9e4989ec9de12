"""The tabs under the trace, one file each."""
