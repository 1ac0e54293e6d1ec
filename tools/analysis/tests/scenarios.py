"""The scenarios that the tests start from."""

PAPER = """
[region]
left = "0.2*sin(pi*(y-4)/3) + 1"
right = "0.2*sin(pi*(y-4)/3) + 6"
length = 10
[workload]
density = "1.5 + 0.5*sin((x^2 + y^2)/5)"
[agents]
count = 5
sweep_rate = 6
[partition]
gain = 1
speed = 8
bar_length = 0.01
[solver]
step = 0.001
"""

FIELD = """
[region]
file = "field.wkt"
heading = 30
[agents]
count = 3
sweep_rate = 2
[partition]
speed = 20
bar_length = 1
[solver]
step = 0.025
"""

WEEDY_FIELD = (
    FIELD
    + """
[workload]
file = "weeds.asc"
"""
)
