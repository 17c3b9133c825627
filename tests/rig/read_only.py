"""Folders that a process can read but not write, as in a container with a read-only root or another user id."""

import os
import subprocess

# Root ignores permissions unless it gives up that right. Under another id it might not reach its own interpreter.
UNPRIVILEGED = ("setpriv", "--bounding-set=-all", "--inh-caps=-all") if os.geteuid() == 0 else ()
"""Goes before a command."""


def make_read_only(folder):
    subprocess.run(["chmod", "-R", "a-w", folder], check=True)
