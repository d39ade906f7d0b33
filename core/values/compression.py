"""Quick compression. Making a compressor costs as much as using it, and threads cannot share one."""

import threading
from typing import cast

import zstandard

_local = threading.local()


def compressed(data: bytes) -> bytes:
    if not hasattr(_local, "compressor"):
        _local.compressor = zstandard.ZstdCompressor(level=-1)
    return cast(bytes, _local.compressor.compress(data))


def decompressed(data: bytes) -> bytes:
    if not hasattr(_local, "decompressor"):
        _local.decompressor = zstandard.ZstdDecompressor()
    return cast(bytes, _local.decompressor.decompress(data))
