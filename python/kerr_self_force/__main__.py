"""The `pipeline` command, which `python -m kerr_self_force` also runs."""

import os
import signal
import sys

from kerr_self_force import _core


def main() -> None:
    # Python's own handler would only take note of Ctrl-C until the command returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.main(sys.argv[1:], [sys.executable, os.path.abspath(sys.argv[0])]))


if __name__ == "__main__":
    main()
