"""Roughness lengths in m by land-cover class.

They are typical values for each kind of surface on the Davenport scale, and can be wrong by a
factor of three at any one place. A user's own table replaces them.
"""

_CORINE = {
    111: 1.2, 112: 0.5, 121: 0.5, 122: 0.075, 123: 0.5, 124: 0.01, 131: 0.05, 132: 0.05, 133: 0.3,
    141: 0.5, 142: 0.3, 211: 0.05, 212: 0.05, 213: 0.05, 221: 0.1, 222: 0.2, 223: 0.2, 231: 0.03,
    241: 0.1, 242: 0.2, 243: 0.3, 244: 0.3, 311: 0.9, 312: 0.9, 313: 0.9, 321: 0.03, 322: 0.05,
    323: 0.1, 324: 0.5, 331: 0.001, 332: 0.01, 333: 0.01, 334: 0.1, 335: 0.001, 411: 0.05,
    412: 0.03, 421: 0.02, 422: 0.001, 423: 0.0005, 511: 0.0002, 512: 0.0002, 521: 0.0002,
    522: 0.0002, 523: 0.0002,
}  # fmt: skip
ROUGHNESS: dict[str, dict[int, float]] = {
    # CORINE's rasters number its 44 classes in order, and its maps use the three-digit codes.
    "corine": _CORINE | dict(enumerate(_CORINE.values(), start=1)),
    "worldcover": {
        10: 0.9, 20: 0.1, 30: 0.03, 40: 0.05, 50: 0.8, 60: 0.005, 70: 0.001, 80: 0.0002, 90: 0.05,
        95: 0.6, 100: 0.01,
    },
    # Water is 0 in older products and 17 in newer ones.
    "igbp": {
        0: 0.0002, 1: 0.9, 2: 0.9, 3: 0.9, 4: 0.9, 5: 0.9, 6: 0.1, 7: 0.05, 8: 0.5, 9: 0.2,
        10: 0.03, 11: 0.05, 12: 0.05, 13: 0.8, 14: 0.2, 15: 0.001, 16: 0.005, 17: 0.0002,
    },
}  # fmt: skip
