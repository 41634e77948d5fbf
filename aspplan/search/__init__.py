"""The engines that search the state space, a whole batch of states at a time."""
