"""The `bwz` command that the wheel installs."""

import os
import signal
import sys

from . import _native


def main() -> None:
    # The command deals with signals itself, and Python's handler would not run until it had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # The command has closed standard output, and its idle threads would outlive the interpreter.
    os._exit(_native.run_command(sys.argv))
