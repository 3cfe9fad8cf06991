"""Whether the user's terminal takes UTF-8."""

import os
import sys
from functools import cache


@cache
def is_utf8() -> bool:
    """Judge by the locale variables, since Python writes UTF-8 even under LANG=C."""
    if sys.platform == "win32":
        return True
    variables = dict(os.environ)
    if sys.flags.utf8_mode and "PYTHONUTF8" not in variables:
        # Python found the C locale in force, and then set LC_CTYPE itself.
        variables.pop("LC_CTYPE", None)
    name = next(filter(None, map(variables.get, ("LC_ALL", "LC_CTYPE", "LANG"))), "C")
    return "utf8" in name.lower().replace("-", "")
