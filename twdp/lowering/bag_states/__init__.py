"""A constraint on a graph as variables, whose values are the states of bags, and their moves."""
