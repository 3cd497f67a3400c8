"""From files to recordings in SI units. Only `api` and `cli` import this package."""
