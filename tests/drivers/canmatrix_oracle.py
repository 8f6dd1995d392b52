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
    # Where some signals have an SG_MUL_VAL_ line, canmatrix links only those to their multiplexor, and so would never
    # decode the others, which the file marks as plain `m24`.
    for signal in message.signals:
        if message.is_complex_multiplexed and signal.mux_val is not None and signal.muxer_for_signal is None:
            signal.muxer_for_signal = message.get_multiplexer.name
    for _ in range(MULTIPLEXED_FRAMES if message.is_multiplexed else FRAMES):
        data = generator.randbytes(message.size)
        values = (f"{name} {float(value.phys_value)!r}" for name, value in message.decode(data).items())
        print(message.name, identifier, f"x{data.hex()}", *values)
