% Branch on fluents rather than on actions: there are fewer, and each decides many actions.

#program step(t).

#heuristic holds(F,t) : fluent(F,K), K <= t. [4, factor]
