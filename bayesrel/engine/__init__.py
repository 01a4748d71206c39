"""The compiled objective, swarm and Newton's method. They know no family by name."""
