"""Power allocation: a transmitter's best powers, and their weight, once the roles are known.

An allocator is a NamedTuple with a `graph` and these methods for kernels:

    prepare(pressure)                   once a frame
    weight_of(node, is_rx)              the node's weight if it transmits, in Q · nats
    weight_and_price(node, is_rx)       that weight, the dual price λ of its power, and ln λ
    surplus(link, λ, ln λ)              the weight gains at most this if the link's far end starts
                                        to receive, and loses at least this if it stops
    allocate_power(node, is_rx, power)  write its links' power shares

`is_rx[node]` is 1.0 for a receiver and 0.0 for a transmitter, so it is the paper's 1 − s. A method
that searches over these roles serves every radio model that has an allocator.
"""
