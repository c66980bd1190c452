"""The `breaktest` command. It imports nothing heavy until it has a file to test."""

import errno
import os
import sys
from collections.abc import Sequence

from breaktest._base.errors import InputError

from .arguments import in_flag_terms, parse


def main(argv: Sequence[str] | None = None) -> int:
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = parse(argv)
        if arguments.command == "demo":
            from .demo import run_demo

            run_demo()
        elif arguments.command == "screen":
            from .screen import run_screen

            run_screen(arguments)
        else:
            from .run import run_command

            run_command(arguments)
        sys.stdout.flush()
    except (InputError, ImportError) as error:
        message = "".join(c if c.isprintable() else " " for c in in_flag_terms(str(error)))
        print(f"breaktest: {message}", file=sys.stderr)
        return 2
    except MemoryError:
        print("breaktest: there is not enough memory. Test a part of the data.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _is_closed_pipe(error: OSError) -> bool:
    """The reader, such as `head`, has seen enough. Windows calls that an invalid argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)
