"""Bytes to pixels and back, with their encoding and metadata, and writing that cannot leave half a file."""
