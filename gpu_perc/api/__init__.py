"""Each command as a typed function. The command line only parses, calls and prints."""
