"""One class for each kind of model, and the terms, clocks and simulators they are made of."""
