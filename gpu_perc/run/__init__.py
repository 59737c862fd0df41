"""A run: its pilot, its batches and its progress."""
