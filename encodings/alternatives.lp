% A further plan leaves out something of each earlier one, so it is more than an earlier plan
% reordered or padded. This part is grounded once for each earlier plan p, at the horizon n.
%
% Input
%   took(P,A,N)  plan P takes the action A, N times

#program base.
#defined took/3.

#program differ(p,n).

omits(p) :- took(p,A,N), { happens(A,1..n) } < N.
:- not omits(p).
