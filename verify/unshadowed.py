"""`python -m verify` puts the working folder first, where a user's clrp.py would pass for ours."""

import os
import sys

_root = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_is_command = sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] in ("verify", "-mverify")
if _is_command and not sys.flags.safe_path and sys.path[0] == os.getcwd() != _root:
    del sys.path[0]
