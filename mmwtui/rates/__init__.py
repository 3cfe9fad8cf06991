"""From power shares to bits, for the engine, the schedulers and the optimum alike."""
