"""The Senate's voting network: a path, a choice on it, and a picture in senate.png."""

import covpath

fit = covpath.path(data=covpath.datasets.senate())
print(fit)
chosen = covpath.select_ebic(fit)
print(chosen)
chosen.solution.plot().figure.savefig("senate.png", dpi=110)
print("The chosen network is drawn in senate.png.")
