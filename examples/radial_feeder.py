"""The radial settings of the 33-bus feeder: which five lines are open?"""

from itertools import islice

import networkx as nx

import twdp
from twdp import graphs

feeder = nx.Graph()
for buses in range(1, 19), [2, *range(19, 23)], [3, *range(23, 26)], [6, *range(26, 34)]:
    nx.add_path(feeder, buses, usually=1)
feeder.add_edges_from([(8, 21), (9, 15), (12, 22), (18, 33), (25, 29)], usually=0)

model = twdp.Model()
model.add_variables(feeder.edges)  # 1 if the line is closed
model.add(graphs.Forest(feeder, roots=[1]))
settings = twdp.count(model)
print(f"The feeder has {settings:,} radial settings.")

# After a fault on the line from 5 to 6, restore every bus with the fewest switchings.
for u, v, usually in feeder.edges(data="usually"):
    model.add(twdp.Score([(u, v)], lambda closed, usually=usually: int(closed != usually)))
repairs = list(islice(twdp.solutions(model, minimize=True, evidence={(5, 6): 0}), 3))
for repair in repairs:
    print(f"{repair.value} changes; open:", [e for e in feeder.edges if not repair.assignment[e]])
