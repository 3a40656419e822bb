"""Design and evaluate non-coherent massive SIMO links on multipath channels.

The public interface is ``__all__``, ``ncsimo.paper`` and ``ncsimo.plot``. All else is private.
"""

import lazy_loader as _lazy_loader

# The stub's names load on first use, so that `ncsimo --help` waits for neither scipy nor pandas.
__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("paper", "plot", "__version__")]
