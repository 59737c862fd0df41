"""Benchmarks of the shipped code. Run them from the checkout: ./run python -m bench"""
