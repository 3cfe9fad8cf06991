"""Apart from the package's `__init__`, which stands above every layer."""

__version__ = "0.2.0"
