% The part of the user's vocabulary that no plan changes. Their predicates get the prefix user_, so
% that they never clash with those of the encoding.
%
% Input
%   word(A,I,X)  X is the name of A for I = 0, else its I-th argument

#program base.
#defined word/3.

user_action(A)       :- word(A,0,_).
user_name(A,X)       :- word(A,0,X).
user_argument(A,I,X) :- word(A,I,X), I > 0.
