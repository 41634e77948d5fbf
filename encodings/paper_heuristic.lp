% For paper.lp. The solver prefers to decide which fluents a layer needs, and then the actions that
% support them. That changes no answer set.

#program step(t).

#heuristic holds(F,-t) : fluent(F,_). [4,factor]
