"""Semi-relaxed optimal transport: the problem and its solvers. Knows no colours, files or terminal."""
