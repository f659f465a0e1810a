"""Private: best-first expectimax, a classical search over dice."""
