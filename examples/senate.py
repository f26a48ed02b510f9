"""The Senate's voting network, the path behind it, a picture, and a report of the whole study."""

import covpath

votes = covpath.datasets.senate()
party = [name.split()[-2][1:] for name in votes.columns]  # as in "OBAMA (D IL)"
chosen = covpath.estimate_network(votes)
print(chosen)
chosen.solution.plot(groups=party).figure.savefig("senate.png", dpi=110)
print(chosen.path[::10])

# A few resamples keep the wait short; a paper needs 1,000.
covpath.write_report(votes, "senate.html", groups=party, seed=1, n_jobs=-1, n_resamples=50)
print("The chosen network is drawn in senate.png. Open senate.html to explore the study.")
