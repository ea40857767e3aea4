T = {"mode": 1, "keep": 0.5, "floor": 1e-16, "grow": 1.5, "least": 15, "stint": 5, "nstint": 15}
