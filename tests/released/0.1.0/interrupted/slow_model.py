"""A slow model that counts its calls, and that can be interrupted at one of them."""

import os
import time


def product(a, b):
    calls = int(os.environ.get("CALLS", "0")) + 1
    os.environ["CALLS"] = str(calls)
    if calls == int(os.environ.get("INTERRUPT_AT", "0")):
        raise KeyboardInterrupt
    time.sleep(0.002)
    return a * b
