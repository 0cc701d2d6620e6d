"""Limits on time and memory, the processes that enforce them, and executors. No mathematics."""
