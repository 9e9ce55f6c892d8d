"""Heartloop's computations: arrays in, frozen dataclasses out.

The names in `__init__.pyi` are the stable interface, and nothing else is. Each loads on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
