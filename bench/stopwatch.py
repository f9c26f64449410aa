"""Usage: stopwatch.py RESULT COMMAND... Writes the command's status, wall time, CPU time and peak memory to RESULT.

This is a process of its own because Linux starts a child's peak at its parent's, and the harness is large.
"""

import json
import os
import sys
import time

if __name__ == "__main__":
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
    seconds = time.perf_counter() - start
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    figures = {"seconds": seconds, "cpu_seconds": usage.ru_utime + usage.ru_stime, "peak_bytes": peak}
    with open(sys.argv[1], "w") as result:
        json.dump({"status": os.waitstatus_to_exitcode(status), **figures}, result)
