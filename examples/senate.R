# The Senate's voting network, a picture of it in senate.png, and the path behind it.

votes <- covpath::senate
party <- gsub(".*[(]| .*", "", colnames(votes)) # as in "OBAMA (D IL)"
chosen <- covpath::estimate_network(votes)
print(chosen)
png("senate.png", width = 12, height = 9, units = "in", res = 110)
plot(chosen$solution, groups = party)
invisible(dev.off())
print(as.data.frame(chosen$path)[seq(1, 100, by = 10), ])
writeLines("The chosen network is drawn in senate.png.")
