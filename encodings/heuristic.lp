% Search backwards from the goals: give each fluent the value that it has one step later, earlier
% layers first, so that the solver soon finds out which action must change it.

#program step(t).

#heuristic holds(F,t-1) : holds(F,t), fluent(F,K), K < t.     [30000-t, true]
#heuristic holds(F,t-1) : not holds(F,t), fluent(F,K), K < t. [30000-t, false]
