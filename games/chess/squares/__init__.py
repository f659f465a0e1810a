"""The circuit by squares: chess on bitboards, with one circuit for every position."""
