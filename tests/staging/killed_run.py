"""A run in a process of its own, which stops for good just before its nth change to the disk.

Usage: killed_run.py N FILE... It says `stopped` when it has, and `done` if it got to the end instead.
"""

import sys
import time
from pathlib import Path

from areal_zones.processing_provider.staging.stage import Staging

CHANGES = ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "open")


def main(left, *files):
    def count(event, arguments):
        nonlocal left
        if event in CHANGES and ".areal_zones" in str(arguments):
            left -= 1
            if left == 0:
                print("stopped", flush=True)
                time.sleep(300)

    staging = Staging()
    for file in files:
        staging.add_text(Path(file), "new")
    sys.addaudithook(count)
    staging.commit()
    print("done", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), *sys.argv[2:])
