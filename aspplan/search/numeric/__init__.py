"""The search over states that have a row of numbers beside their row of bits."""
