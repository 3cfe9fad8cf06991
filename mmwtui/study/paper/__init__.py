"""The study of the paper's section V: its experiments, findings, figures and report."""
