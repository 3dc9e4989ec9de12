"""The oscilloscope: a trace on a millimetre grid."""
