"""The cost model of sums and searches. Work is in rough seconds, and memory in bytes.

Both are counted and never measured, so that every run makes the same choices and breaks ties alike.
"""

WORK_PER_ENTRY = 5e-9
"""To make one entry of a table, and read it again."""
WORK_PER_PRODUCT = 1e-10
"""For one multiplication within a matrix product."""
WORK_PER_JOIN = 1e-5
"""For the Python around one step of a sum."""
WORK_PER_NODE = 1e-7
"""To expand one node of a beam."""
WORK_PER_STATE = 3e-6
"""To read one state of an explanation off a path, and score it."""
WORK_PER_STEP = 4e-5
"""For the Python around one mini-bucket, or one layer of a beam."""
WORK_PER_BRANCH = 4e-3
"""To bound and divide one branch of the search over noisy-MAX nodes."""

BYTES_PER_ENTRY = 40
"""For an entry of a table, with its copies and the room to use it."""
BYTES_PER_WORKED_ENTRY = 200
"""For an entry with indexes or objects around it: in cost shifting, or in marginal MAP."""

GROWTH = 4
"""Work that proves too little is tried again with this many times as much."""
