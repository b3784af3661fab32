"""A laboratory for evolving innovation networks, after König, Battiston and Schweitzer (2008).

The names in __init__.pyi are the public interface, with those of `innonet.related` and
`innonet.core`. All other modules are private.
"""

import lazy_loader

__version__ = "0.3.0"
# Each name is imported on first use, so that `innonet --help` loads no Mesa or Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
