"""Decodes seeded random frames of each message of a DBC file with canmatrix.

Prints one frame a line: MESSAGE ID HEX_DATA SIGNAL VALUE SIGNAL VALUE ...
"""
import random
import sys

import canmatrix.formats

FRAMES = 20
MULTIPLEXED_FRAMES = 500
EXTENDED = 0x80000000

generator = random.Random(1)
for message in canmatrix.formats.loadp_flat(sys.argv[1]).frames:
    identifier = message.arbitration_id.id | (EXTENDED if message.arbitration_id.extended else 0)
    for _ in range(MULTIPLEXED_FRAMES if message.is_multiplexed else FRAMES):
        data = generator.randbytes(message.size)
        values = (f"{name} {float(value.phys_value)!r}" for name, value in message.decode(data).items())
        print(message.name, identifier, f"x{data.hex()}", *values)
