def best_move(): pass
