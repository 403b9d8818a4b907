"""The command `qplumb`, which is also `python -m qplumb`."""

import os
import signal
import subprocess
import sys

from qplumb._driver import binary, environment


def main() -> None:
    """Become the binary."""
    command = [str(binary()), *sys.argv[1:]]
    if os.name == "posix":
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, which the binary would inherit
        os.execve(command[0], command, environment())
    signal.signal(signal.SIGINT, lambda *_: None)  # the binary hears Ctrl-C too, and decides when to end
    sys.exit(subprocess.call(command, env=environment()))


if __name__ == "__main__":
    main()
