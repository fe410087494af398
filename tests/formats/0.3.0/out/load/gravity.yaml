# The direction of gravity in patient coordinates (LPS).
format: 1
gravity: [0, 1, 0]
