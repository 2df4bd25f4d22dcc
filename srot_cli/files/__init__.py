"""Images, colour profiles and LUT formats, and writing that cannot leave half a file."""
