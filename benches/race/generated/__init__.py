"""The races that make their own problems. They call Dikin through its Python package."""
