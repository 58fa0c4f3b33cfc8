"""The best distinct solutions: by enumeration for a small problem, and otherwise gathered as a run goes."""
