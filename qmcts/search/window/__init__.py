"""Private: window alpha-beta, for rare wins. Grover shots measure a leaf only near the window."""
