"""The graph as a circuit: resistances, the measures built on them, and diffusion."""
