"""The ``hitmiss`` command."""

import signal
import sys

from ._hitmiss import command


def main() -> int:
    """Run the command line and return its exit code."""
    # Python's handler would only be looked at once the command had finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command(sys.argv)


if __name__ == "__main__":
    sys.exit(main())
