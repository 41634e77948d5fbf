% The blue bike never carries the cake.
:- occurs(action("collect", "cake", "blue", _), _).

% The keys are not delivered before the book.
:- occurs(action("deliver", "keys", _, _), T), occurs(action("deliver", "book", _, _), U), T <= U.

% At most five rides in all.
:- #count { A, T : occurs(A, T), name(A, "ride") } > 5.
