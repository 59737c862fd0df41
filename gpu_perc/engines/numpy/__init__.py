"""The NumPy backend: the fallback, and the plainest statement of the process."""
