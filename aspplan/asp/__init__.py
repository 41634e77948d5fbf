"""The engines that search with clingo, and the logic programs that they write."""
