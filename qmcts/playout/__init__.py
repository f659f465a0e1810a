"""Private: a position's arms and oracle, and the simulator that runs their playouts."""
