"""The posteriors of many samples of one design, for any model: importance sampling on points that they all share.

A quantity depends on the parameters alone, so it is computed once at each point, however many samples there are.
"""
