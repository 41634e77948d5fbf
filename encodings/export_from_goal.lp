% The paper's rules count layers back from the goal, and reach as far as the query. Their happens/2
% is called happensBack/2 here, so that happens/2 can count steps from the start.
slot(1..T)  :- query(T).
layer(0..T) :- query(T).
happens(A,Last+K+1) :- happensBack(A,K), query(Last), Last+K >= 0.
