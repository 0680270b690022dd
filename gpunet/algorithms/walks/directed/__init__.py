"""f(A) for an operator that is not symmetric, by Markov chains and sums of walks."""
