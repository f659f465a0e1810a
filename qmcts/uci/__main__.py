"""The entry point of `qmcts-uci`. It takes charge of Ctrl-C before it imports the engine."""

from qmcts._process import quiet_interrupts


def main() -> None:
    with quiet_interrupts():
        from qmcts.uci import _main

        _main.main()


if __name__ == "__main__":
    main()
