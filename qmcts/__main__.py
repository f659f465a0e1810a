"""The entry point of `qmcts`. It takes charge of Ctrl-C before it imports the commands."""

from qmcts._process import quiet_interrupts


def main() -> None:
    with quiet_interrupts():
        from qmcts.cli import _app

        _app.main()


if __name__ == "__main__":
    main()
