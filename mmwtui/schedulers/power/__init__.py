"""Power rules: what a sender does, and gains, once it is known who listens.

A rule is a NamedTuple with a `graph` and these methods for kernels:

    prepare(pressure)              once a frame
    value_of(node, listens)        the weight that the node earns if it sends, in Q · nats
    priced(node, listens)          that value, its level λ, and ln λ
    surplus(link, λ, ln λ)         the value gains no more if the link's receiver starts to listen,
                                   and loses no less if it stops
    spend(node, listens, power)    write its links' power shares

`listens[node]` is 1.0 for a receiver and 0.0 for a sender. A method that searches over these
roles serves every radio model that has a rule.
"""
