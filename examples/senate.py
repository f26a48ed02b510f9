"""The Senate's voting network, a picture of it in senate.png, and the path behind it."""

import covpath

chosen = covpath.estimate_network(covpath.datasets.senate())
print(chosen)
chosen.solution.plot().figure.savefig("senate.png", dpi=110)
print(chosen.path[::10])
print("The chosen network is drawn in senate.png.")
