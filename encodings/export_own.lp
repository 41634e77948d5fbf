% A planning task and your encoding, written by aspplan. Run it with: clingo FILE
% The optimum is the fewest steps that the encoding allows. Another limit: clingo -c horizon=N FILE

% The plan ends at the layer of the query, and no later layer has any rule.
{ query(0..horizon) } = 1.
export_layer(0..T) :- query(T).
export_step(1..T)  :- query(T).
#minimize { T@1000000 : query(T) }.
