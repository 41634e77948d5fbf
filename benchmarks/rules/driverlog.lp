% a driver gets out after each drive
leaves(D, T) :- occurs(action("disembark-truck", D, _, _), T).
:- occurs(action("drive-truck", _, _, _, D), T), not leaves(D, T + 1).
