"""Install the checkout into its .venv. The launchers run this when their stamp is out of date."""

import fcntl
import os
import signal
import subprocess
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path


def run(command: Sequence[str | Path], root: Path) -> None:
    """Its errors are shown only if it fails: after Ctrl-C they would be a traceback."""
    try:
        subprocess.run(command, cwd=root, check=True, stderr=subprocess.PIPE)
    except subprocess.CalledProcessError as error:
        sys.stderr.buffer.write(error.stderr)
        raise


def interrupt_once(*_: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


def install(root: Path, profile: str) -> None:
    venv = root / ".venv"
    python = venv / "bin" / "python"
    stamp = venv / f"installed-{profile}"
    location = os.fsencode(root) + b"\n"
    wanted = location + (root / "pyproject.toml").read_bytes()
    stamps = {path: path.read_bytes() for path in venv.glob("installed-*") if python.exists()}
    has_copy = any(venv.glob("lib/python*/site-packages/qmcts/__init__.py"))
    if stamps.get(stamp) == wanted and not has_copy:
        return  # another launcher did it while this one waited for the lock

    print(f"qmcts: installing into {venv}; this takes a minute or two.", flush=True)
    # No stamp exists while pip runs, so an interrupted install is rebuilt from nothing.
    for path in stamps:
        path.unlink()
    if not any(text.startswith(location) for text in stamps.values()):
        run([sys.executable, "-I", "-m", "venv", "--clear", venv], root)
    target = "." if profile == "run" else f".[{profile}]"
    pip = [str(python), "-P", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    run([*pip, "--editable", target], root)
    for done in {"run", profile}:
        (venv / f"installed-{done}").write_bytes(wanted)


def main() -> None:
    root, profile = Path(sys.argv[1]), sys.argv[2]
    settings = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))
    extras = settings["project"]["optional-dependencies"]
    if profile not in ("run", *extras):  # pip would only warn
        sys.exit(f"qmcts: there is no extra {profile!r}. Choose from: {', '.join(extras)}.")
    try:
        signal.signal(signal.SIGINT, interrupt_once)
        with (root / ".venv.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            install(root, profile)
    except KeyboardInterrupt:
        print("\nqmcts: set-up interrupted; the next run starts it again.")
        sys.exit(130)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"qmcts: set-up failed, and the next run starts it again: {error}")


if __name__ == "__main__":
    main()
