import breaktest._core as core

__all__ = ["core"]
