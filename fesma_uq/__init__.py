"""Prestress, sensitivity, Eurocode 0 checks and reliability of members strengthened with Fe-SMA.

Units are N, mm, MPa and degrees Celsius. The public names are those of __init__.pyi. Each is
imported on first use, so that the command starts quickly.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
