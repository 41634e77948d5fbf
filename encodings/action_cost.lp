% The plain cost of a plan, grounded once after its last step.
%
% Input
%   cost(A,C)  A costs C

#program base.
#defined cost/2.

#program charge.

:~ happens(A,T), cost(A,C). [C,A,T]

#program budget(c).

:- #sum { C,A,T : happens(A,T), cost(A,C) } > c.
