"""Tables: text, then rows of cells, then a clock and joints among the columns.

A flag settles any doubt. Names rank the columns, and a table is refused only where a guess would
probably be wrong: it has no time, or it names only velocities and the like.
"""
