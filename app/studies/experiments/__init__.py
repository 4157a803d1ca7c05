"""The paper's experiments, on our reconstructions of its networks."""
