"""Writes a bcryptprimitives.dll, which Wine 8 lacks, to the path given.

Libraries written in Rust, such as python-calamine, import ProcessPrng from it. This one has no code: its one
export forwards to RtlGenRandom, which takes the same arguments.
"""

import struct
import sys
from pathlib import Path

SECTION, FILE_ALIGNMENT = 0x1000, 0x200


def export_section() -> bytes:
    """The export directory, its three tables of one entry each, and the texts that they point to."""
    texts = [b"bcryptprimitives.dll", b"ProcessPrng", b"advapi32.SystemFunction036"]
    own, name, target = (SECTION + 0x40 + 0x20 * n for n in range(3))
    tables = (SECTION + 0x28, SECTION + 0x2C, SECTION + 0x30)
    directory = struct.pack("<12x7I2IH", own, 1, 1, 1, *tables, target, name, 0)
    return directory.ljust(0x40, b"\0") + b"".join(text.ljust(0x20, b"\0") for text in texts)


def headers(export_size: int) -> bytes:
    """The DOS, COFF, PE32+ and section headers of a 64-bit DLL with one read-only section."""
    dos = b"MZ".ljust(60, b"\0") + struct.pack("<I", 64)
    coff = struct.pack("<4s2H12x2H", b"PE", 0x8664, 1, 240, 0x2022)
    optional = struct.pack(
        "<H22xQ2I6H4x2I4x2H4Q4xI2I120x",
        *(0x20B, 0x6F000000, SECTION, FILE_ALIGNMENT, 6, 0, 0, 0, 6, 0, 2 * SECTION, FILE_ALIGNMENT),
        *(3, 0x160, 2**20, 2**12, 2**20, 2**12, 16, SECTION, export_size),
    )
    sizes = (FILE_ALIGNMENT, SECTION, FILE_ALIGNMENT, FILE_ALIGNMENT)
    return dos + coff + optional + struct.pack("<8s4I12xI", b".edata", *sizes, 0x40000040)


if __name__ == "__main__":
    exports = export_section()
    parts = (headers(len(exports)), exports)
    Path(sys.argv[1]).write_bytes(b"".join(part.ljust(FILE_ALIGNMENT, b"\0") for part in parts))
