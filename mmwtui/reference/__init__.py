"""The paper's algorithms in plain NumPy and in its notation. Tests hold the kernels to them.

q is [node, flow], s is [node] and 1 for a transmitter, and Q, snr, p and c are [n, m]. snr is at
full power, includes α2, and is 0 where there is no link. Weights leave out the constant α1·Tf·W.
"""
