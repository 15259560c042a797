"""How large a model may be. Each limit is far above real use, and is checked before the work that it bounds."""

FILE_BYTES = 32_000_000
STATES = 20_000
NAMES = 200_000  # states, parameters and definitions together
NESTING = 60  # brackets, signs and powers in one formula
EXPONENT = 1000  # of anything but a number
DIGITS = 400  # of a number as it is written
EXACT_BITS = 10_000  # of a numerator or a denominator

# With definitions and functions written out. A part is a name, a number or an operation.
DEPTH = 150
FORMULA_PARTS = 250_000
MODEL_PARTS = 100_000_000

# The work of writing out indices, and the arrays, sums and functions of an XPP or SBML file.
TRANSLATED_PARTS = 2_000_000
XML_DEPTH = 200
XML_TERMS = 5_000  # of one sum or product
