"""The reliability of a pipe network, and the pipes on which it depends most."""

import math

import networkx as nx

import twdp
from twdp import graphs

WORKS = 0.95  # the chance of each pipe, whatever the others do

pipes = nx.grid_2d_graph(4, 6)
pipes.add_edges_from([("tank", (0, 0)), ("tank", (1, 0)), ((3, 5), "hospital")])

model = twdp.Model()
model.add_variables(pipes.edges)  # 1 if the pipe works
model.add(graphs.Joins(pipes, terminals=["tank", "hospital"]))
log_chances = math.log(1 - WORKS), math.log(WORKS)
model.add(twdp.Score.each([(pipe,) for pipe in pipes.edges], lambda works: log_chances[works]))

reliability = math.exp(twdp.log_partition(model))
print(f"Water reaches the hospital with probability {reliability:.4f}.")

# Marginals are chances given that water arrives. Bayes' rule turns them round.
shares = twdp.marginals(model)
without = {pipe: reliability * shares[pipe][0] / (1 - WORKS) for pipe in pipes.edges}
for pipe in sorted(without, key=without.get)[:3]:
    print(f"If {pipe} breaks: {without[pipe]:.4f}")
