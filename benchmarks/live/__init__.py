"""Speed, delay and memory of the running product. Linux only: it needs Xvfb and a pty."""
