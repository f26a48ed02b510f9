# The Senate's voting network, the path behind it, a picture, and a report of the whole study.

votes <- covpath::senate
party <- gsub(".*[(]| .*", "", colnames(votes)) # as in "OBAMA (D IL)"
chosen <- covpath::estimate_network(votes)
print(chosen)
png("senate.png", width = 12, height = 9, units = "in", res = 110)
plot(chosen$solution, groups = party)
invisible(dev.off())
print(as.data.frame(chosen$path)[seq(1, 100, by = 10), ])

# A few resamples keep the wait short; a paper needs 1,000.
covpath::write_report(votes, "senate.html", groups = party, seed = 1, n_resamples = 50)
writeLines("The chosen network is drawn in senate.png. Open senate.html to explore the study.")
