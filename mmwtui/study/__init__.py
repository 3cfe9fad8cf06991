"""Many runs: campaigns, result files, the paper's experiments, figures."""
