"""Private: deep alpha-beta, for a score. It is compiled, with one plain playout at each node."""
