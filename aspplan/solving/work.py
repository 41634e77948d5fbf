"""The unit in which effort is measured and shared.

One unit of work is about a microsecond of one core. It is estimated from counts, such as conflicts
or table entries, and never read from a clock, so that every run takes the same path.
"""

Work = float

MILLISECOND: Work = 1_000
