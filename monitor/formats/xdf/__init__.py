"""XDF, in which LabRecorder saves the streams of Lab Streaming Layer."""
