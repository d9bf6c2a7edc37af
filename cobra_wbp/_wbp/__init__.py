"""Weighted Belief Propagation: each flux's marginal from messages, without a Markov chain.

sampler.py          WBPSampler, which users call
loop_corrected.py   the default method, with senders.py, cluster.py and tracing.py
plain.py            the paper's method, with graph.py and gaussian_messages.py
marginals.py        what either hands back; cells.py holds one distribution
"""
