"""Power rules: what a sender does, and gains, once it is known who listens.

A rule is a NamedTuple with a `graph` and three methods for kernels:

    prepare(pressure)              once a frame
    value_of(node, listens)        the weight that the node earns if it sends, in nats
    spend(node, listens, power)    write its links' power shares

`listens[node]` is 1.0 for a receiver and 0.0 for a sender. A method that searches over these
roles serves every radio model that has a rule.
"""
