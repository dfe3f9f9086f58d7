"""The inputs of the bulletin's closing problem."""

RELIABILITY = 0.99
MISSION = 1000
SHAPE = 2
GAIN = 150
LOSS = 1800
PROFIT_RATIO = 2
LIFE_RATIO = 1.1  # the test's B1 life of 1,100 hours, over the goal
