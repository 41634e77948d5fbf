% Rule 4 beyond STRIPS: no action can falsify a literal that another of its step relies on.
%
% Input
%   reads(A,L)   a condition of A, or an axiom beneath one, relies on the literal L
%   breaks(A,L)  some effect of A can falsify L

#program base.
#defined reads/2. #defined breaks/2.

lock(L) :- breaks(_,L).

#program step(t).

read_only(L,t)   :- happens(A,t), reads(A,L), not breaks(A,L).
broken_only(L,t) :- happens(A,t), breaks(A,L), not reads(A,L).
:- { read_only(L,t); broken_only(L,t); happens(A,t) : reads(A,L), breaks(A,L) } > 1, lock(L).
