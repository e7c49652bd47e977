"""How far estimates can be trusted: convergence, intervals and the verdict."""
