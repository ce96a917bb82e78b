"""Our own parts, registered as a user's are. Every file here is loaded, so a new part needs no other change."""

import pkgutil
from importlib import import_module

for _module in pkgutil.iter_modules(__path__):
    import_module(f".{_module.name}", __name__)
