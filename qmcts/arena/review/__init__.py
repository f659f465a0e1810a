"""Private: reviews of games that have been played. They are classical, and run no selector."""
