"""Arrays in, estimates out. Nothing here reads or writes a file."""
