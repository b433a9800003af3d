"""What Python programs call. `busroute/__init__.py` exports it."""
