"""Private: Monte Carlo tree search, which grows a tree by upper confidence bounds."""
