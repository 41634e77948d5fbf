% All horizons share the layers, and those after the query stay empty.
slot(1..horizon).
layer(0..horizon).
:- happens(_,T), query(Last), T > Last.

% A plan has no empty step, so the steps that further rules see are the steps that are printed.
:- user_step(T), not happens(_,T).
