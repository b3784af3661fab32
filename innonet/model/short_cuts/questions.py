"""What the compiled loop can ask Python. A question has up to three numbers, named here."""

# The firm, the other firm, and the number of edits; below 0 for a removal.
PAYS, ACCEPTS = 0, 1
ALL_SOLVED = 16  # is added to those two if the trial was solved for all firms
YES = 256  # is added to the answer, which is what the payoff has read
HOW_FADED = 128  # one more thing that a payoff may read: the size of a faded firm's knowledge

PERIOD = 2  # the step, the number of firms in `options` to price again, and the mover or -1
BEFORE_MOVE = 3  # the step, the mover, and the number of edits
BEST, WEAKEST = 4, 5  # the number of `options`. The ties go to the front, and are counted

LIST_MOVES = 6  # the firm, and the time of the last change. Counts additions and other moves
PICK_MOVES = 7  # the place of an addition, or -1 for all others. They go into `options`
COUNT_BITS = 32  # the answer to LIST_MOVES holds two counts

STUCK = -1  # in place of an answer or of a firm, if a step must be left to the plain way
