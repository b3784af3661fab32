"""Reading networks. The one rule: take a reading if it is the only one that fits, and else ask.

`sources` finds the format. The modules in `tables` and `formats` put what the source says into a
`Builder`, and `network` makes the graph from that. Any of them may raise a `Question`.
"""
