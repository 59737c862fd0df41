"""What is simulated, as frozen and validated values: a kind of graph, and a rule."""
