% The rules count layers back from the goal, and reach as far as the query. What is shown counts
% from the start.
slot(1..T)  :- query(T).
layer(0..T) :- query(T).
in_step(A,Last+K+1) :- happens(A,K), query(Last), Last+K >= 0.
