"""The engines that search the state space."""
