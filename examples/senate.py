"""The Senate's voting network, a picture of it in senate.png, and the path behind it."""

import covpath

votes = covpath.datasets.senate()
party = [name.split()[-2][1:] for name in votes.columns]  # as in "OBAMA (D IL)"
chosen = covpath.estimate_network(votes)
print(chosen)
chosen.solution.plot(groups=party).figure.savefig("senate.png", dpi=110)
print(chosen.path[::10])
print("The chosen network is drawn in senate.png.")
