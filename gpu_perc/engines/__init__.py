"""The backends, behind one interface: a Task goes in, and a Batch comes out."""
