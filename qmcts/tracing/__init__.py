"""Private: ordinary-looking Python, run on a circuit's bits."""
