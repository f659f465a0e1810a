"""The circuit by squares: chess on bitboards, with one circuit for every position.

To fit `network.npz` again, in about two hours of CPU, run these from the repository's root. SYZYGY
is a folder with the tables for up to four men, and the EPD files are the test suites.

    labels="python benchmarks/chess_labels.py"
    $labels /usr/games/stockfish 1.bin --syzygy SYZYGY --positions 12000000 --seed 1
    $labels /usr/games/stockfish 2.bin --syzygy SYZYGY --positions 12000000 --seed 2
    $labels exact endings.bin --positions 2000000
    python benchmarks/chess_fit.py 1.bin 2.bin endings.bin --exclude *.epd --out network.npz

Then move `network.npz` into this folder. Its leads are on the scale of Stockfish 15.1, on which 100
means an even chance of winning.
"""
